// Which RUNs get a cache mount from `DIBBLE_AUTO=caches`, and which mount.
import { describe, expect, test } from 'vitest';
import { AddedMounts } from '../../../src/compile/added-mounts/added-mounts.ts';
import { compile } from '../../../src/compile/compile.ts';
import { stepsOf } from '../../../src/frontend/caches/cache.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';
import { filesOfTree, offlineHost } from '../../../src/workspace/offline.ts';
import { AMD64, projectOfText } from '../../support/compile.ts';

async function plan(text: string, files = {}, { buildArgs = {}, ...options } = {}) {
  const facts = [];
  const tree = {
    read: async (path) => (path in files ? sourceFile(path, files[path]) : undefined),
    paths: async () => Object.keys(files),
  };
  const host = offlineHost({ contextFiles: () => filesOfTree(project, tree), observe: (fact) => facts.push(fact) });
  const project = projectOfText(text, files['.dockerignore']);
  const all = { ...options, buildPlatform: AMD64, addedMounts: new AddedMounts() };
  all.buildArgs = new Map(Object.entries({ DIBBLE_AUTO: 'caches', ...buildArgs }));
  await compile(project, all, host);
  const { state } = await compile(project, { ...all, isForResult: true }, host);
  return {
    targets: stepsOf(state).flatMap(({ mounts = [] }) =>
      mounts.flatMap(({ kind, target }) => (kind === 'cache' ? target : [])),
    ),
    said: facts.flatMap(({ kind, tool, refusal }) => (kind === 'mount-verdict' ? (refusal?.reason ?? tool) : [])),
    mounts: facts.flatMap(({ cache }) => cache?.mount ?? []),
  };
}

const scripts = (own = {}, next = '^16.3.0') =>
  JSON.stringify({ scripts: { build: 'next build', ...own }, dependencies: { next } });
const nextFile = (run = 'RUN npm run build', last = 'COPY --from=build /app/.next/standalone /') =>
  `FROM node AS build\nWORKDIR /app\nCOPY . .\n${run}\nFROM node\n${last}`;
const goFile = (run = 'RUN go build -o /app .', above = '', from = 'golang:1') =>
  `FROM ${from} AS build\n${above}\nWORKDIR /src\nCOPY . .\n${run}\nFROM scratch\nCOPY --from=build /app /`;
const ARM64 = { os: 'linux', architecture: 'arm64' };
const GO = { 'go.mod': 'module a' };

describe('Next.js', () => {
  test.for([
    ['RUN npm run build', {}],
    ['RUN yarn build', {}],
    ['RUN corepack enable && corepack pnpm run build', {}],
    ['RUN bun --bun run build', {}],
    ['RUN npx next build', {}],
    ['RUN pnpm exec next build --turbo', {}],
    ['RUN ["npm", "run", "build"]', {}],
    ['RUN npm ci && npm run build && npm prune --omit=dev', {}],
    ['RUN npm run build\nRUN rm -f .next/standalone/.env && chown -R node /app', {}],
    ['RUN npm run build', { build: 'prisma generate && cross-env A=1 next build && cp -r public .next/standalone/' }],
    ['RUN npm run build', { build: 'dotenv -e .env.ci -- next build' }],
    ['RUN npm run build || { echo failed; exit 1; }', {}],
    ['RUN npm run all', { all: 'run-s lint build', lint: 'eslint .' }],
    [
      'RUN if [ -f yarn.lock ]; then yarn run build; elif [ -f x ]; then npm run build; else exit 1; fi',
      { prebuild: 'gen' },
    ],
  ])('%j with %j gets a mount', async ([run, own]) => {
    const { said, mounts } = await plan(nextFile(run), { 'package.json': scripts(own) });
    expect([said, mounts.map(({ target, sharing }) => [target, sharing])]).toEqual([
      ['Next.js'],
      [['/app/.next/cache', 'private']],
    ]);
  });

  test.for([
    [nextFile(undefined, 'COPY --from=build /app/.next ./.next'), {}, 'line 6 takes /app/.next/cache'],
    [nextFile(undefined, 'COPY --from=0 /app/.n* /'), {}, 'line 6 takes'],
    [nextFile(undefined, 'ARG D=app\nCOPY --from=build $D /'), {}, 'line 7 takes'],
    [nextFile(undefined, 'RUN --mount=from=build,target=/b cp -r /b/app /'), {}, 'line 6 takes'],
    [nextFile('RUN npm run build\nFROM build AS more', 'COPY --from=more / /'), {}, 'line 7 takes'],
    ['FROM node\nCOPY . .\nRUN npm run build', {}, 'its stage is shipped'],
    [nextFile('RUN npm run build\nRUN rm -r .next/cache'), {}, '`rm` reads or removes'],
    [nextFile('RUN npm run build && cp -r .next /out'), {}, '`cp` reads or removes'],
    [nextFile(), { prebuild: 'rimraf .next' }, '`rimraf` reads or removes'],
    [nextFile(), { postbuild: 'node pack.js' }, '`node pack.js` follows it'],
    [nextFile('RUN npm run build\nFROM build AS more\nRUN ./pack', 'COPY --from=more /out /'), {}, '`pack` follows it'],
    [nextFile('RUN npm run build -- --webpack'), {}, "webpack's cache"],
    [nextFile('RUN --mount=type=secret,id=a,env=A npm run build'), {}, 'it is given a secret'],
    [nextFile('ARG API_TOKEN\nRUN npm run build'), {}, 'API_TOKEN looks like a secret'],
    [nextFile('ARG DATABASE\nRUN npm run build'), {}, 'DATABASE looks like a secret'],
    [nextFile('ARG DB_PASS\nRUN npm run build'), {}, 'DB_PASS looks like a secret'],
    [nextFile('RUN --mount=source=.env,target=.env npm run build'), {}, 'may bring it a secret'],
    [nextFile('RUN pull-env && npm run build && rm .env.local'), {}, 'keeps a .env file out'],
    [nextFile('RUN --mount=target=/app,rw npm run build'), {}, 'bind mount'],
  ])('%j with %j gets none', async ([text, own, reason]) => {
    const buildArgs = { API_TOKEN: 'abc123', DB_PASS: 'def456', DATABASE: 'postgres://a:b@host' };
    expect(await plan(text, { 'package.json': scripts(own) }, { buildArgs })).toEqual({
      said: [expect.stringContaining(reason)],
      mounts: [],
      targets: [],
    });
  });

  test.for([
    ['another tool', nextFile(), scripts({ build: 'vite build' })],
    ['a script that runs itself', nextFile(), scripts({ build: 'npm run build && npm run build' })],
    ['a broken package.json', nextFile(), '{"scripts":'],
    ["the user's own mount", nextFile('RUN --mount=type=cache,target=.next/cache npm run build'), scripts()],
    ['a seed by a flag', nextFile('RUN --seed npm run build'), scripts()],
  ])('%s leaves the step alone', async ([, text, json]) => {
    expect(await plan(text, { 'package.json': json })).toMatchObject({ said: [], mounts: [] });
  });

  test('a release with no cache is told so', async () => {
    expect((await plan(nextFile(), { 'package.json': scripts({}, '^15.1.0') })).said[0]).toContain('before Next.js 16');
  });

  test('package.json is found through folders and stages, as editors save it', async () => {
    const text = `FROM node AS sources\nCOPY web /w\nFROM node AS build\nCOPY --from=sources /w/package*.json /app/site/
RUN npm run build --prefix /app/site\nFROM node\nCOPY --from=build /app/site/out /`;
    const files = { 'web/package.json': `\uFEFF${scripts()}\r\n`, 'package.json': '{}' };
    expect((await plan(text, files)).mounts).toMatchObject([{ target: '/app/site/.next/cache' }]);
  });

  test.for(['pnpm --filter @shop/web build', 'yarn workspace @shop/web run build', 'npm run build -w apps/web'])(
    'a workspace is found for %s',
    async (command) => {
      const files = { 'package.json': '{}', 'apps/web/package.json': scripts().replace('{', '{"name": "@shop/web", ') };
      const { mounts } = await plan(nextFile(`RUN ${command}`, 'COPY --from=build /app/apps/web/out /'), files);
      expect(mounts).toMatchObject([{ target: '/app/apps/web/.next/cache' }]);
    },
  );

  test('a stage that the target does not need is no obstacle, in a check too', async () => {
    const text = nextFile('RUN npm run build\nFROM build AS test\nRUN npm test');
    expect((await plan(text, { 'package.json': scripts() }, { allStages: true })).said).toEqual(['Next.js']);
  });
});

describe('Go', () => {
  test.for([
    [goFile(), GO, 'Go'],
    [goFile('RUN make app'), GO, 'Go'],
    [goFile('RUN ["go", "build"]', '', 'scratch'), GO, 'Go'],
    [goFile('RUN sh scripts/build.sh', 'RUN apk add go', 'alpine'), GO, 'Go'],
    [goFile('RUN make', '', 'node'), GO, undefined],
    [goFile('RUN make -C api'), { 'api/go.mod': 'module a' }, 'Go'],
    [goFile('RUN cp start.sh /out/'), GO, undefined],
    [goFile(), { '.venv/a.h': '', '.dockerignore': '.venv' }, 'Go'],
    [`${goFile(undefined, 'USER app')}\nCOPY --from=build /src /`, GO, 'takes /src/.cache/go-build'],
    [goFile('RUN make'), {}, undefined],
    [goFile('', 'RUN go build std'), GO, undefined],
    [goFile('RUN --mount=type=cache,target=/root/.cache make'), GO, undefined],
    [goFile('RUN go build -a .'), GO, 'the option -a'],
    [goFile('RUN go build . && go clean -cache'), GO, '`go clean`'],
    [goFile('RUN go build . && rm -r ~/.cache'), GO, '`rm` reads or removes'],
    [goFile('RUN GOCACHE=/c go build .'), GO, 'GOCACHE is set'],
    [goFile(), { 'c/a.h': '' }, 'has C files'],
    [goFile(), { 'vendor/a/a.h': '', 'a.s': '' }, 'Go'],
    [goFile('RUN CGO_ENABLED=0 go build .'), { 'c/a.h': '' }, 'Go'],
    [goFile('RUN CGO_ENABLED=0 go build .'), { 'c/a.h': '', 'a.s': '' }, 'has C files'],
    [`FROM a AS lib\nCOPY . .\n${goFile(undefined, 'COPY --from=lib /usr /usr')}`, GO, 'files from elsewhere'],
    [`FROM a AS xx\n${goFile(undefined, 'COPY --from=xx / /')}`, GO, 'Go'],
  ])('%j with %j', async ([text, files, said]) => {
    const { mounts, said: actual } = await plan(text, files);
    expect([actual, mounts.length]).toEqual([said ? [expect.stringContaining(said)] : [], Number(said === 'Go')]);
  });

  test('a seed comes first, and a mount serves where there is none', async () => {
    const buildArgs = { DIBBLE_AUTO: 'seeds,caches' };
    expect((await plan(goFile(), GO, { buildArgs })).said).toEqual([]);
    expect((await plan(goFile('RUN ./generate && go build .'), GO, { buildArgs })).said).toEqual(['Go']);
    expect((await plan(goFile('RUN cargo build'), {}, { buildArgs })).said).toEqual([]);
    expect((await plan(goFile('RUN cargo build'))).said).toEqual([expect.stringContaining('times of files')]);
  });

  test('a mount is for one base, platform and stage, and outlives a commit', async () => {
    const idsOf = async (text, options?) => (await plan(text, GO, options)).mounts.map(({ id }) => id);
    const stamped = goFile('ARG COMMIT\nRUN touch $COMMIT && go build -ldflags=$COMMIT .\nRUN go test');
    const [first, second] = await idsOf(stamped, { buildArgs: { COMMIT: 'a' } });
    expect([second, ...(await idsOf(stamped, { buildArgs: { COMMIT: 'b' } }))]).toEqual([first, first, first]);
    const others = await Promise.all([
      idsOf(goFile()),
      idsOf(goFile(undefined, '', 'golang:2')),
      idsOf(goFile(undefined, 'RUN apt-get install libfoo-dev')),
      idsOf(goFile(undefined, 'COPY --from=headers:1 /h /usr/include')),
      idsOf(goFile().replaceAll('=build', '=other').replace('AS build', 'AS other')),
      idsOf(goFile(), { targetPlatform: ARM64 }),
      idsOf(goFile(), { cacheNamespace: 'team' }),
    ]);
    expect(new Set(others.flat()).size).toBe(others.length);
  });

  const script = 'ARG LIB\nCOPY lib.sh /\nRUN /lib.sh';
  const crossing = (above) => goFile(undefined, above, '--platform=$BUILDPLATFORM golang:1');
  const withArg = (name) => [{ buildArgs: { [name]: '1' } }, { buildArgs: { [name]: '2' } }];
  const platforms = [{ targetPlatform: AMD64 }, { targetPlatform: ARM64 }];
  test.for([
    ["a script's variable", goFile(undefined, script), withArg('LIB'), 2],
    [
      "a download's version",
      goFile(undefined, 'ARG VERSION\nRUN curl -O https://a/lib-$VERSION'),
      withArg('VERSION'),
      2,
    ],
    ['the target that it compiles for', crossing('ARG TARGETARCH'), platforms, 2],
    ['a target that it does not name', crossing(''), platforms, 1],
    [
      'a token',
      goFile(undefined, 'ARG GH_TOKEN\nRUN git config --global url.$GH_TOKEN.insteadOf a'),
      withArg('GH_TOKEN'),
      1,
    ],
    ['what follows the compile', goFile('ARG NAME\nRUN go build . && mv app app-$NAME'), withArg('NAME'), 1],
  ])('a change of %s', async ([, text, sides, count]) => {
    const mounts = await Promise.all(sides.map(async (options) => (await plan(text, GO, options)).mounts[0].id));
    expect(new Set(mounts).size).toBe(count);
  });

  test('a change in a script that sets up the system gives another mount', async () => {
    const idWith = async (text) => (await plan(goFile(undefined, script), { 'lib.sh': text })).mounts[0].id;
    expect(await idWith('a')).not.toBe(await idWith('b'));
  });
});

test.for([
  ['RUN apt-get install ccache && make', 'ccache'],
  ['RUN cmake -DCMAKE_C_COMPILER_LAUNCHER=ccache . && cmake --build .', 'ccache'],
  ['RUN apt-get install sccache && make', undefined],
  ['RUN ccache -o base_dir=/src && make', 'ccache has a file of settings'],
  ['RUN pnpm turbo run build', expect.stringContaining('only the outputs that the project declares')],
  ['RUN npx nx build shop', expect.stringContaining('only the outputs that the project declares')],
])('%s', async ([run, said]) => {
  expect((await plan(goFile(run, '', 'debian'))).said).toEqual(said ? [said] : []);
});

test.for([
  ['package-lock.json', '{"packages": {"node_modules/@angular/build": {\r\n  "version": "22.1.4"}}}'],
  ['pnpm-lock.yaml', "packages:\n  '@angular/build@22.1.4':\n"],
  ['yarn.lock', '"@angular/build@^22.0.0":\n  version "22.1.4"\n'],
  ['yarn.lock', '"@angular/build@npm:^22.0.0":\n  version: 22.1.4\n'],
])("Angular's release is read from %s", async ([name, lockfile]) => {
  const files = { [name]: lockfile, 'angular.json': '{"projects": {"shop": {}}}' };
  const { targets } = await plan(nextFile('RUN npx ng build'), files);
  expect(targets).toEqual(['/app/.angular/cache/22.1.4/shop/angular-compiler.db']);
});
