import { describe, expect, test } from 'vitest';
import { ContainerFiles } from '../../../src/helper/seeds/container-files.ts';
import { readCommands } from '../../../src/shell/read.ts';
import { isWithin } from '../../../src/tools/paths.ts';
import { recognize } from '../../../src/tools/recognize.ts';
import { assess } from '../../../src/tools/seeding/assess.ts';
import { planStep } from '../../../src/tools/seeding/plan-step.ts';
import { CleanPass } from '../../../src/tools/seeding/seeder.ts';
import { makeContext } from '../../support/context.ts';

const commandsOf = (script: string) =>
  readCommands({ args: ['/bin/sh', '-c', script], env: ['HOME=/root', 'PATH=/tool/bin'], workdir: '/src' });

test.each([
  ['go build -ldflags "-X v=$(git describe)" -o /out/app ./cmd/app', 'compile /src'],
  ['CGO_ENABLED=0 xx-go build -a -installsuffix cgo --tags=netgo -trimpath .', 'compile /src'],
  ['go -C api install -buildvcs=false ./...', 'compile /src/api'],
  ['go mod download -x', 'download /src'],
  ['go mod verify', 'effect'],
  ['go install example.org/tool@latest', 'effect'],
  ['go build -overlay=o.json', 'go has not been tested with the option -overlay'],
  ['go build $(cat flags)', 'go has not been tested with a word that is known only when it runs'],
  ['go generate ./...', undefined],
  ['cargo +stable build --release --locked -p api --manifest-path rust/Cargo.toml', 'compile /src/rust'],
  ['cargo install --path cli --root /out', 'compile /src/cli'],
  ['cargo fetch --locked', 'download /src'],
  ['cargo install cargo-chef --locked', 'effect'],
  ['rustup target add x86_64-unknown-linux-musl', 'effect'],
  ['rustup run stable ./script', undefined],
  ['cargo build -Z build-std', 'cargo has not been tested with the option -Z'],
  ['cargo chef cook --release', 'cargo-chef compiles the dependencies from a recipe that Dibble does not read'],
  ['mvn -B -ntp clean package -DskipTests -Pprod -T 1C -pl api -am', 'compile /src'],
  ['sh ./mvnw -f api/pom.xml dependency:go-offline', 'download /src/api'],
  ['mvn org.apache.maven.plugins:maven-dependency-plugin:3.8.1:resolve', 'download /src'],
  ['mvn deploy', '`mvn deploy` has not been tested'],
  ['./gradlew :api:bootJar -x test --no-daemon -Pversion=1', 'compile /src'],
  ['gradle dependencies --no-daemon', 'download /src'],
  ['gradle publish', '`gradle publish` may publish'],
  ['gradle -I init.gradle build', 'gradle has not been tested with the option -I'],
  ['java -Djarmode=tools -jar app.jar extract --layers --destination out', 'effect'],
  ['java -jar app.jar extract', undefined],
  ['jar -xf app.jar', 'effect'],
  ['dotnet restore "Api/Api.csproj" -a x64 --locked-mode', 'download /src'],
  ['dotnet publish /src/Api -c Release -o /out /p:UseAppHost=false -p:A=b -v:q -m:1', 'compile /src'],
  ['dotnet publish /t:PublishContainer', 'dotnet has not been tested with the option /t:PublishContainer'],
  ['dotnet app.dll', undefined],
])('%s', (script, expected) => {
  const { reading } = recognize(commandsOf(script).at(-1) as never);
  const folder = reading && 'folder' in reading ? ` ${reading.folder}` : '';
  expect(reading?.kind === 'unseedable' ? reading.reason : reading && reading.kind + folder).toBe(expected);
});

type Texts = Record<string, string>;

interface Case {
  run?: string;
  /** More files of the seed, the files that differ today, and more that the seed pass has left. */
  seed?: Texts;
  today?: Texts;
  result?: Texts;
  mounted?: string;
  shipped?: string;
}

/** Gives the reason for a clean pass, or else those of the seed pass's files that are kept. */
function planner(run: string, inputs: Texts, outputs: Texts) {
  return async (one: Case) => {
    const [seed, left] = [
      { ...inputs, ...one.seed },
      { ...outputs, ...one.result },
    ];
    const filesOf = (texts: Texts) => new ContainerFiles(makeContext(texts));
    const files = {
      seed: filesOf(seed),
      today: filesOf({ ...seed, ...one.today }),
      result: filesOf({ ...seed, ...left }),
      changedPaths: Object.keys(one.today ?? {}),
      isMounted: (path: string) => isWithin(path, one.mounted ?? '/none'),
      isShipped: (path: string) => isWithin(path, one.shipped ?? '/none'),
      changedAfter: () => undefined,
    };
    try {
      const [plan] = await planStep(assess(commandsOf(one.run ?? run), { isFlagged: false, isShipped: false }), files);
      const isIn = (path: string, folders: readonly string[] = []) => folders.some((folder) => isWithin(path, folder));
      return Object.keys(left).filter((path) => isIn(path, plan.stores) && !isIn(path, plan.except));
    } catch (error) {
      if (error instanceof CleanPass) return error.message;
      throw error;
    }
  };
}

describe('Go', () => {
  const [objects, modules] = ['/root/.cache/go-build/a', '/root/go/pkg/mod/a'];
  const plan = planner(
    'go build',
    {
      '/tool/bin/go': '',
      '/tool/VERSION': 'go1.26.1\n',
      '/src/go.mod': 'module a\n',
      '/src/go.sum': 'b v1.0.0 h1:b\n',
    },
    { [objects]: '', [modules]: '' },
  );
  const cgo = (include: string) => ({ '/src/c.go': `package a\n// #include ${include}\nimport "C"\n` });

  test.each<[string, Case, string[]]>([
    ['a text that nothing includes', { seed: cgo('<stdio.h>'), today: { '/src/a.txt': '' } }, [objects, modules]],
    ['a text that cgo includes', { seed: cgo('"t/a.txt"'), today: { '/src/t/a.txt': '' } }, [modules]],
    ['a macro that may name any file', { seed: cgo('TABLE'), today: { '/src/a.txt': '' } }, [modules]],
    ['-a', { run: 'go build -a' }, [modules]],
    ['a header that the step writes', { run: 'date >v/v.h && go build' }, [modules]],
    ['headers that the step installs', { run: 'apk add libfoo-dev && go build' }, [modules]],
    ['the same without cgo', { run: 'apk add git && CGO_ENABLED=0 go build' }, [objects, modules]],
    ['modules that the step copies', { run: 'go build && cp -r /root/go/pkg /out' }, [objects]],
  ])('keeps what it can with %s', async (_, one, kept) => expect(await plan(one)).toEqual(kept));

  test.each<[Case, RegExp]>([
    [{ today: { '/src/go.mod': 'require (\n' } }, /go.mod is broken/],
    [{ today: { '/src/go.mod': 'module a\nfuture b\n' } }, /a field that Dibble does not know, at future/],
    [{ today: { '/src/go.mod': 'module a\ngo 1.99\n' } }, /Go 1.99 has not been tested/],
    [{ today: { '/src/go.sum': '<<<<<<< HEAD\n' } }, /go.sum has a value/],
    [{ today: { '/src/go.sum': 'b v1.0.0 h1:c\n' } }, /b v1.0.0 has another digest/],
    [{ run: 'GOFLAGS=-toolexec=x go build' }, /-toolexec in GOFLAGS/],
    [{ mounted: '/root' }, /nothing can be kept: \S+ is in a mount/],
    [{ shipped: '/root' }, /nothing can be kept: \S+ may be copied into the image/],
  ])('runs clean: %j', async (one, reason) => expect(await plan(one)).toMatch(reason));
});

describe('Cargo', () => {
  const lock = (more = 'checksum = "1"', version = 4) =>
    `version = ${version}\n[[package]]\nname = "b"\nversion = "1.0.0"\nsource = "registry+r"\n${more}\n`;
  const unit = '/src/target/debug/.fingerprint/b-0123456789abcdef/lib-b';
  const output = '/src/target/debug/build/b-0123456789abcdef/output';
  const plan = planner(
    'cargo build',
    { '/src/Cargo.toml': '[package]\nname = "a"\n', '/src/Cargo.lock': lock() },
    { '/src/target/.rustc_info.json': '"rustc\\nrelease: 1.95.0\\n"', [unit]: '' },
  );

  test.each<[string, Case, boolean]>([
    ['a source', { today: { '/src/a.rs': '' } }, true],
    ['a file that its build script watches', { result: { [output]: 'cargo:rerun-if-changed=/src/a.h\n' } }, false],
    [
      'a variable that differs',
      { run: 'V=$(date) cargo build', result: { [output]: 'cargo::rerun-if-env-changed=V\n' } },
      false,
    ],
    ['a library that a variable names', { run: 'B_DIR=/src/c cargo build', today: { '/src/c/b.h': '' } }, false],
  ])("keeps a registry's crate or not, after %s", async (_, one, isKept) =>
    expect(await plan(one)).toEqual(isKept ? [unit] : []),
  );

  test.each<[Case, RegExp]>([
    [{ today: { '/src/Cargo.lock': '[[package' } }, /Cargo.lock is broken/],
    [{ today: { '/src/Cargo.lock': lock('', 5) } }, /a value that Dibble does not know, at version/],
    [{ today: { '/src/Cargo.lock': lock('future = 1') } }, /a field that Dibble does not know, at package.0.future/],
    [{ today: { '/src/Cargo.lock': lock('checksum = "2"') } }, /b 1.0.0 has another checksum/],
    [{ today: { '/src/.cargo/config.toml': '' } }, /config.toml was changed/],
    [{ today: { '/src/rust-toolchain.toml': '' } }, /rust-toolchain.toml was changed/],
    [{ seed: { '/src/.cargo/config.toml': 'paths = ["b"]' } }, /a field that Dibble does not know, at paths/],
    [{ result: { '/src/target/.rustc_info.json': '"\\nrelease: 1.200.0\\n"' } }, /Rust 1.200.0 has not been tested/],
  ])('runs clean: %j', async (one, reason) => expect(await plan(one)).toMatch(reason));
});

describe('Maven', () => {
  const pom = (url: string, more = '') =>
    `<project><repositories><repository><id>own</id><url>${url}</url></repository></repositories>${more}</project>`;
  const folder = '/root/.m2/repository/g/b/1';
  const release = [`${folder}/b-1.jar`, `${folder}/_remote.repositories`];
  const plan = planner(
    'mvn package',
    { '/tool/bin/mvn': '', '/tool/lib/maven-core-3.9.9.jar': '', '/src/pom.xml': pom('https://a') },
    {
      [release[0]]: '',
      [release[1]]: '#NOTE\nb-1.jar>own=\n',
      [`${folder}/b-1.pom.lastUpdated`]: '',
      '/root/.m2/repository/g/b/maven-metadata-own.xml': '',
    },
  );
  const wrapper = (version: string) => ({
    '/src/.mvn/wrapper/maven-wrapper.properties': `distributionUrl=https://a/apache-maven-${version}-bin.zip\n`,
  });
  const distribution = '/root/.m2/wrapper/dists/a';

  test.each<[string, Case, string[]]>([
    ['a download', {}, release],
    ['what was installed', { result: { [release[1]]: 'b-1.jar>=\n' } }, []],
    ['a repository in a folder', { seed: { '/src/pom.xml': pom('file:///src/lib') } }, []],
    [
      'a wrapper',
      { run: './mvnw package', seed: wrapper('3.9.9'), result: { [distribution]: '' } },
      [...release, distribution],
    ],
  ])('sorts out %s', async (_, one, kept) => expect(await plan(one)).toEqual(kept));

  const withHost = (host: string) => ({ '/src/pom.xml': pom(`https://\${host}`, `<host>${host}</host>`) });
  test.each<[Case, RegExp]>([
    [{ today: { '/src/pom.xml': pom('https://b') } }, /repositories in a pom.xml were changed/],
    [{ seed: withHost('a'), today: withHost('b') }, /repositories in a pom.xml were changed/],
    [{ today: { '/src/pom.xml': '<project>' } }, /pom.xml is broken/],
    [{ today: { '/root/.m2/settings.xml': '<settings/>' } }, /settings.xml was changed/],
    [{ run: './mvnw package', seed: wrapper('4.0.0') }, /Maven 4.0.0 has not been tested/],
  ])('runs clean: %j', async (one, reason) => expect(await plan(one)).toMatch(reason));
});

describe('Gradle', () => {
  const [file, metadata] = ['files-2.1/a', 'metadata-2.107/a'].map((name) => `/root/.gradle/caches/modules-2/${name}`);
  const distribution = '/root/.gradle/wrapper/dists/a';
  const wrapper = (version: string) => ({
    '/src/gradle/wrapper/gradle-wrapper.properties': `distributionUrl=https\\://a/gradle-${version}-bin.zip\n`,
  });
  const plan = planner(
    './gradlew build',
    { ...wrapper('9.1.0'), '/src/build.gradle': 'api "g:a:1"\n' },
    { [file]: '', [metadata]: '', [distribution]: '', '/root/.gradle/caches/build-cache-1/a': '' },
  );
  const plugin = { '/src/logic/build.gradle.kts': 'plugins { `kotlin-dsl` }' };

  test.each<[string, Case, boolean]>([
    ['another dependency', { today: { '/src/build.gradle': 'api("g:b:2")\n' } }, true],
    ['another repository', { today: { '/src/build.gradle': 'api "g:a:1"\nrepositories { google() }\n' } }, false],
    ["a change in the build's own plugin", { seed: plugin, today: { '/src/logic/src/main/A.kt': '' } }, false],
    ['a changing module', { seed: { '/src/api/build.gradle': 'api("g:a:1") { changing = true }' } }, false],
    [
      'a snapshot',
      { result: { '/root/.gradle/caches/modules-2/metadata-2.107/descriptors/g/a/1-SNAPSHOT/a': '' } },
      false,
    ],
    [
      'a list of versions',
      { result: { '/root/.gradle/caches/modules-2/metadata-2.107/module-versions.bin': '' } },
      false,
    ],
  ])('keeps its metadata or not, with %s', async (_, one, isKept) =>
    expect(await plan(one)).toEqual([file, ...(isKept ? [metadata] : []), distribution]),
  );

  test.each<[Case, RegExp]>([
    [{ seed: wrapper('99.0') }, /Gradle 99.0 has not been tested/],
    [{ today: wrapper('9.2.0') }, /gradle-wrapper.properties was changed/],
  ])('runs clean: %j', async (one, reason) => expect(await plan(one)).toMatch(reason));
});

describe('.NET', () => {
  const origin = '/root/.nuget/packages/b/1.0.0/.nupkg.metadata';
  const plan = planner(
    'dotnet publish',
    { '/tool/bin/dotnet': '', '/tool/bin/sdk/10.0.100/a': '', '/src/a.csproj': '<Project></Project>' },
    { [origin]: '{"version":2,"contentHash":"","source":"https://a"}' },
  );

  test.each<[Case, RegExp]>([
    [{ today: { '/src/api/NuGet.Config': '' } }, /another feed/],
    [{ today: { '/src/a.csproj': '<RestoreSources>feed</RestoreSources>' } }, /another feed/],
    [{ today: { '/src/feed/b.1.0.0.nupkg': '' } }, /another feed/],
    [{ result: { [origin]: '{' } }, /metadata is broken/],
    [{ result: { [origin]: '{"version":3}' } }, /a value that Dibble does not know, at version/],
    [{ seed: { '/tool/bin/sdk/99.0.100/a': '' } }, /.NET 99.0.100 has not been tested/],
    [{ run: 'dotnet publish --no-restore' }, /it downloads nothing/],
  ])('runs clean: %j', async (one, reason) => expect(await plan(one)).toMatch(reason));
});
