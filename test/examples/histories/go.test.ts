import { beforeAll, expect, test } from 'vitest';
import { goSeeder } from '../../../src/tools/go/go-seed.ts';
import { type Server, serveFiles } from '../../support/servers.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { append, RELEASES, readFolder, type Served, zip } from '../support/packages.ts';
import { download } from '../support/project.ts';
import { demoVersions, startHistory } from './commits.ts';

async function serveProxy() {
  const downloads = await download('go', ['go.sum'], 'GOMODCACHE=$PWD go -C "$1" mod download -modcacherw');
  const served: Served = readFolder(`${downloads}/cache/download`);
  for (const { name, version } of RELEASES) {
    const module = `example.org/${name}`;
    const manifest = `module ${module}\n`;
    append(served, `${module}/@v/list`, `v${version}`);
    served[`${module}/@v/v${version}.info`] = JSON.stringify({ Version: `v${version}` });
    served[`${module}/@v/v${version}.mod`] = manifest;
    served[`${module}/@v/v${version}.zip`] = await zip({
      [`${module}@v${version}/go.mod`]: manifest,
      [`${module}@v${version}/id.go`]: `package demo\n\nimport "os"\n\nfunc init() { os.Stdout.WriteString("${name} ${version}\\n") }\n`,
    });
  }
  return serveFiles(served);
}

/** Each module prints its version as the program starts, so that a stale binary shows. */
const importing = (...names: string[]) =>
  `package main\n${names.map((name) => `import _ "example.org/demo-${name}"\n`).join('')}`;

let server: Server;
let image: string;
beforeAll(async () => {
  [server, image] = await Promise.all([serveProxy(), loadToolchain('goWithC')]);
}, 600_000);

const start = (more: { run?: string; before?: string } = {}) =>
  startHistory({
    example: 'go',
    image,
    server,
    // The standard library is compiled once for all builds.
    setup: `RUN go build os runtime/cgo\nENV GOPROXY=${server.url} GOSUMDB=off GOFLAGS=-v`,
    archive: /([\w-]+)\/@v\/.*\.zip$/,
    compiling: /^(?:\S+\/)?([\w-]+)$/,
    ...more,
  });

test('Go: modules, and what assembly includes', async () => {
  const history = await start();
  history.write({
    'imports.go': importing('kept', 'upgraded'),
    'removed.go': importing('removed'),
    'limit.go': 'package main\n\nvar limit int64\n\nfunc init() { println(limit) }\n',
    'limit.s': '#include "tables/limit.txt"\nDATA ·limit(SB)/8, $LIMIT\nGLOBL ·limit(SB), 16, $8\n',
    'tables/limit.txt': '#define LIMIT 10\n',
  });
  await history.edit('go get example.org/demo-upgraded@v1.0.0; go mod tidy');
  await history.seed();

  history.write({ 'added.go': importing('added'), 'removed.go': null });
  await history.edit('go get example.org/demo-upgraded@v1.1.0; go mod tidy');
  expect(await history.commit('modules')).toEqual({
    fetched: ['demo-added', 'demo-upgraded'],
    spared: ['demo-kept', 'go-wordwrap'],
    compiled: ['app', 'demo-added', 'demo-upgraded'],
  });
  expect(demoVersions(await history.runExample())).toEqual(['added 1.0.0', 'kept 1.0.0', 'upgraded 1.1.0']);

  history.write({
    'imports.go': importing('kept', 'upgraded'),
    'added.go': null,
    'removed.go': importing('removed'),
    'fork/go.mod': 'module example.org/demo-kept\n',
    'fork/id.go': 'package demo\n\nfunc init() { println("fork") }\n',
  });
  await history.edit('go mod edit -replace example.org/demo-kept=./fork; go mod tidy');
  expect((await history.commit('a fork')).compiled).toContain('demo-kept');
  expect(history.kinds()).toEqual(goSeeder.allows.toSorted());

  await history.edit(
    'go mod edit -dropreplace example.org/demo-kept; rm -r fork; go get example.org/demo-upgraded@v1.0.0; go mod tidy',
  );
  history.write({ 'tables/limit.txt': '#define LIMIT 20\n' });
  expect((await history.commit('an included file')).fetched).toEqual([]);
});

test('Go: files with fixed times, and a header in another folder', async () => {
  const history = await start({
    before: 'RUN find . -exec touch -d @1000000 {} +',
    run: 'go mod tidy && go mod download && go build -ldflags "-s -X main.v=$(uname)" -o /out/app .',
  });
  history.write({
    'limit.go': 'package main\n\n// #include "native/limit.h"\nimport "C"\n\nfunc init() { println(C.LIMIT) }\n',
    'native/limit.h': '#define LIMIT 10\n',
    'word/word.go': 'package word\n',
    'word/other.go': '//go:build plan9\n\npackage word\n\nfunc init() { println("other") }\n',
    'word.go': 'package main\n\nimport _ "example.org/app/word"\n',
  });
  await history.seed();

  history.replace('word/other.go', 'plan9', 'linux');
  history.write({ 'README.md': 'Nothing includes this.\n' });
  expect((await history.commit('a build tag of the same length')).compiled).toEqual(['app', 'word']);

  history.replace('word/other.go', 'linux', 'plan9');
  history.write({ 'native/limit.h': '#define LIMIT 20\n' });
  expect((await history.commit('a header')).fetched).toEqual([]);
});
