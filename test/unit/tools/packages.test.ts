import { expect, test } from 'vitest';
import { findFirst, TOOLS } from '../../../src/tools/index.ts';
import { placeOfSourceTime, sourceOfBytecode } from '../../../src/tools/python/bytecode.ts';

const placeOf = (path: string, isLink = false) => {
  if (TOOLS.some((tool) => tool.isRecord?.(path, isLink))) return 'a record';
  const download = findFirst('downloadAt', path);
  return download ? `a download of ${download.found.name}` : findFirst('packageAt', path)?.found.name;
};

test.for([
  ['/app/node_modules/@types/node/fs.d.ts', '@types/node'],
  ['/app/node_modules/a/node_modules/b/index.js', 'a'],
  ['/app/node_modules/a/node_modules/.bin/b', 'a'],
  ['/app/node_modules/@types', undefined],
  ['/app/node_modules/.cache/babel/x.json', undefined],
  ['/app/node_modules/.prisma/client/index.js', '.prisma'],
  ['/app/node_modules/.bin/tsc', 'a record'],
  ['/app/node_modules/.package-lock.json', 'a record'],
  ['/app/node_modules/.pnpm/@babel+core@7.1.0_peer@1.0.0/node_modules/@babel/core/index.js', '@babel/core'],
  ['/app/node_modules/.pnpm/a@1.0.0/node_modules/a/node_modules/.bin/b', 'a record'],
  ['/app/node_modules/.pnpm/lock.yaml', 'a record'],
  ['/app/node_modules/.bun/a@1.0.0/node_modules/a/index.js', 'a'],
  ['/app/my_node_modules/a/index.js', undefined],
  ['/root/.npm/_cacache/content-v2/sha512/ab/cd/ef', 'a download of ab/cd/ef'],
  ['/root/.npm/_cacache/index-v5/ab/cd/ef', 'a record'],
  ['/pnpm/store/v10/files/0a/bcdef', 'a download of files/0a'],
  [
    '/usr/local/share/.cache/yarn/v6/npm-left-pad-1.3.0-5b8a-integrity/node_modules/left-pad/index.js',
    'a download of left-pad',
  ],
  ['/app/.yarn/cache/lodash-npm-4.17.21-6382-eb83.zip', 'a download of lodash'],
  ['/venv/lib/python3.13/site-packages/six.py', 'six'],
  ['/root/.cache/uv/archive-v0/abc/six.py', 'a download of abc'],
  ['/root/.cache/pypoetry/virtualenvs/app/lib/python3.13/site-packages/six.py', 'six'],
  ['/usr/local/bundle/bundler/gems/rails-0123456789ab/README', 'rails'],
  ['/usr/local/bundle/extensions/x86_64-linux/3.3.0/pg-1.5/gem_make.out', 'a record'],
  ['/app/BOOT-INF/lib/spring-core-6.1.2.jar', 'spring-core'],
  ['/root/.m2/repository/org/x/y/1.0/y-1.0.pom', 'a download of org/x/y'],
  ['/go/pkg/mod/github.com/a/b@v1.2.0/b.go', 'a download of github.com/a/b'],
  ['/usr/local/cargo/registry/src/index-abc/serde-json-1.0.1/lib.rs', 'a download of serde-json'],
  ['/var/lib/dpkg/info/libc6:amd64.md5sums', 'libc6'],
  ['/var/lib/dpkg/status', 'a record'],
  ['/lib/apk/db/installed', 'a record'],
  ['/app/shop-1.0.jar', undefined],
  ['/opt/uv-cache/archive-v0/x3Jk9_Qm2LpZ8rT-vB1nA/six.py', 'a download of x3Jk9_Qm2LpZ8rT-vB1nA'],
  ['/root/.hex/packages/hexpm/plug-1.16.0.tar', 'a download of plug'],
  ['/var/lib/apt/lists/debian_dists_trixie_InRelease', 'a record'],
  ['/var/cache/debconf/templates.dat', 'debconf'],
  ['/var/log/dpkg.log', 'a record'],
  ['/app/src/index.js', undefined],
])('%s is in %s', ([path, expected]) => {
  expect(placeOf(path)).toBe(expected);
});

test("the links between pnpm's packages are records, and a package's own are not", () => {
  const links = ['a', '.pnpm/a@1.0.0/node_modules/@s/b', '.pnpm/a@1.0.0/node_modules/a/link'];
  expect(links.map((link) => placeOf(`/node_modules/${link}`, true))).toEqual(['a record', 'a record', 'a']);
});

test.for(['', '{', 'null', '[1]', '{"packages":7,"targets":[]}', '\ufeff\0'])(
  'an index that holds %j claims no package',
  (text) => {
    for (const path of ['/vendor/composer/installed.json', '/app/App.deps.json']) {
      const { index } = TOOLS.find((tool) => tool.index?.isAt(path));
      expect(index.read(path, text).filter(({ owner }) => owner)).toEqual([]);
    }
  },
);

test('bytecode names its source, and holds its time in a place that depends on the release', () => {
  const names = ['/a/__pycache__/b.c.cpython-313.opt-1.pyc', '/a/__pycache__/b.cpython-311-pytest-8.3.pyc', '/a/b.pyc'];
  expect(names.map(sourceOfBytecode)).toEqual(['/a/b.c.py', '/a/b.py', '/a/b.py']);
  const starts = {
    3.13: 'f30d0d0a00',
    'with a hash': 'f30d0d0a03',
    3.6: '330d0d0aff',
    2.7: '03f30d0aff',
    text: '6869',
  };
  const places = Object.entries(starts).map(([name, hex]) => [
    name,
    placeOfSourceTime(Buffer.from(hex.padEnd(32, '0'), 'hex')),
  ]);
  expect(Object.fromEntries(places)).toEqual({ 3.13: 8, 'with a hash': undefined, 3.6: 4, 2.7: 4, text: undefined });
});
