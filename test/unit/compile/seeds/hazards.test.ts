import { basename } from 'node:path';
import { expect, test } from 'vitest';
import { HAZARDS } from '../../../../src/compile/seeds/hazards/find.ts';

type Files = Record<string, [seed: unknown, today: unknown]>;

const installed = (name: string, more = {}) => ({ name, requires: [], mayRequire: [], sharesWith: [], ...more });

async function hazardOf(commands: string, files: Files, distributions: ReturnType<typeof installed>[] = []) {
  const text = (side: unknown) => (typeof side === 'object' ? JSON.stringify(side) : (side as string | undefined));
  const all = Object.entries(files).map(([label, [seed, today]]) => ({ label, seed: text(seed), today: text(today) }));
  const step = {
    commands,
    manifests: async (name: RegExp, which: string) =>
      all.filter(({ label, seed, today }) => name.test(basename(label)) && (which === 'all' || seed !== today)),
    shippedDownload: async () => undefined,
    distributions: async () => distributions,
  };
  return (await Promise.all(HAZARDS.map((hazard) => hazard(step)))).find(Boolean);
}

const lock = (beta: string) => ({
  packages: {
    'node_modules/alpha': { version: '1', bin: { greet: 'a' } },
    'node_modules/beta': { version: beta, bin: { greet: 'b' } },
  },
});
const scripts = (all: object) => ({ scripts: { postinstall: 'npm run patch', ...all } });
const ABC = ['a', 'b', 'c'].map((name) => installed(name));
const PIP = 'pip install -r requirements.txt';
const uvLock = (version: string) => `[[package]]\nname = "a"\nversion = "${version}"\n`;
const uvNeeds = (version: string, needs: string, dev: string) =>
  `[[package]]\nname = "app"\ndependencies = [{ name = "a" }]\n[package.dev-dependencies]\ndev = [${dev}]
${uvLock(version)}dependencies = [${needs}]\n[[package]]\nname = "b"\nversion = "1"`;
const B = '{ name = "b" }';
const UV_EXPORT = `uv export --no-dev -o requirements.txt && ${PIP}`;
const poetryNeeds = (version: string, needs: string) =>
  `${uvLock(version)}[package.dependencies]\n${needs}\n[[package]]\nname = "b"\nversion = "1"`;
const withLib = { dependencies: { lib: 'file:./lib' } };
const ONE = { version: '==1' };

test.each<[string, Files, RegExp, ReturnType<typeof installed>[]?]>([
  ['npm install', { 'package.json': [scripts({ patch: 'a' }), scripts({ patch: 'b' })] }, /^scripts in package.json/],
  [
    'pnpm install',
    { 'package.json': [{ packageManager: 'pnpm@9' }, { packageManager: 'pnpm@10' }] },
    /^packageManager/,
  ],
  ['pnpm install', { 'package.json': [{ pnpm: { patchedDependencies: {} } }, {}] }, /^pnpm in package.json/],
  ['npm install', { 'package-lock.json': [lock('1'), lock('2')] }, /two packages offer the command greet/],
  [
    'yarn || npm install',
    { 'yarn.lock': ['', undefined], 'package-lock.json': [undefined, {}] },
    /^yarn.lock was removed/,
  ],
  ['bun install', { 'bun.lock': ['"a": [1],\n"b": [1]', '"b": [1]'] }, /more than additions/],
  ['bundle install', { 'Gemfile.lock': ['a (1)', 'a (2)'] }, /no `bundle clean` removes/],
  ['mix deps.get', { 'mix.lock': ['a\nb', 'a'] }, /more than additions/],
  ['bun install', { 'bun.lockb': ['a', 'a\nb'] }, /more than additions/],
  ['composer install', { 'composer.json': [{ extra: { patches: { a: 'b' } } }, {}] }, /^extra in composer.json/],
  [PIP, { 'requirements.txt': ['a==1\nB==1', 'a==1'] }, /^b was dropped/, ABC],
  [PIP, { 'requirements.txt': ['a==1', 'a'] }, /^a is no longer pinned/, ABC],
  [PIP, { 'requirements.txt': ['a==1', '--pre\na==1'] }, /^an option/],
  [
    PIP,
    { 'requirements.txt': ['a==1', 'a==2'] },
    /^b is not listed/,
    [installed('a', { mayRequire: ['b'] }), installed('b')],
  ],
  [`${PIP} --target /deps`, { 'requirements.txt': ['a==1', 'a==1\nb==1'] }, /with --target/],
  [
    'uv pip sync r.txt',
    { 'r.txt': ['a==1\nb==1', 'a==1'] },
    /^b shares files with a/,
    [installed('a'), installed('b', { sharesWith: ['a'] })],
  ],
  ['pip install --group web', { 'pyproject.toml': ['"a==1",\n"b==1"', '"a==1"'] }, /more than additions/],
  [
    'poetry install',
    { 'pyproject.toml': ['[main]\na = 1\n[dev]', '[main]\n[dev]\na = 1'], 'poetry.lock': [uvLock('1'), uvLock('1')] },
    /more than additions/,
  ],
  [PIP, { 'requirements.txt': ['a==1\nb==1', 'a==1'], 'dev.txt': ['', 'b==1'] }, /^b was dropped from req/, ABC],
  [PIP, { 'requirements.txt': ['a==1\nb==1', 'a==1'], 'dev.txt': ['b==1', 'b==1'] }, /^b was dropped from req/, ABC],
  [PIP, { 'requirements.txt': ['-r b.txt', ''], 'dev.txt': ['', '-r b.txt'] }, /^an option/],
  [PIP, { 'requirements.txt': ['a==1', 'a==1 ; sys_platform == "win32"'] }, /^a has another marker/, ABC],
  [PIP, { 'requirements.txt': ['a==1;os_name=="posix"', 'a>=1;os_name=="posix"'] }, /no longer pinned/, ABC],
  [PIP, { 'requirements.txt': ['a==1.0', 'a==1.*'] }, /no longer pinned/, ABC],
  [
    PIP,
    { 'requirements.txt': ['a==1', 'a==2'], 'dev.txt': ['b==1', 'b==1'] },
    /^b is not listed/,
    [installed('a', { mayRequire: ['b'] }), installed('b')],
  ],
  [`${PIP} && pip uninstall -y wheel`, { 'requirements.txt': ['a==1\nb==1', 'a==1'] }, /^b was dropped/, ABC],
  [`uv sync && ${PIP}`, { 'requirements.txt': ['a==1\nb==1', 'a==1'] }, /^b was dropped/, ABC],
  [`rm -rf /d && ${PIP} -t /d && ${PIP}`, { 'requirements.txt': ['a==1\nb==1', 'a==1'] }, /^b was dropped/, ABC],
  ['pip wheel -w /wheels -r requirements.txt', { 'requirements.txt': ['a==1', 'a==2'] }, /with -w/],
  [UV_EXPORT, { 'uv.lock': [uvNeeds('1', B, B), uvNeeds('2', '', B)] }, /^b may no longer be needed/, ABC],
  ['poetry install', { 'poetry.lock': [poetryNeeds('1', 'B = "*"'), poetryNeeds('2', '')] }, /^b may no longer/, ABC],
  [
    'poetry install --only main',
    { 'poetry.lock': [`${uvLock('1')}groups = ["main"]`, `${uvLock('1')}groups = ["dev"]`] },
    /^a has another marker or group/,
    ABC,
  ],
  [
    'pdm install',
    { 'pdm.lock': [`${uvLock('1')}dependencies = ["b>=1"]`, `${uvLock('2')}dependencies = []`] },
    /^b may no longer/,
    ABC,
  ],
  ['poetry install', { 'poetry.lock': [uvLock('1'), '<<<<<<< HEAD'] }, /^poetry.lock could not be read/],
  [
    `pipenv requirements >requirements.txt && ${PIP}`,
    { 'Pipfile.lock': [{ default: { a: ONE, b: ONE } }, { default: { a: ONE } }] },
    /^b was dropped from Pipfile.lock/,
    ABC,
  ],
  ['pipenv sync', { 'Pipfile.lock': [{ default: { a: ONE } }, { develop: { a: ONE } }] }, /another marker/, ABC],
  [
    'yarn install',
    { 'package.json': [withLib, withLib], 'lib/package.json': [{ main: 'a.js' }, { main: 'b.js' }] },
    /^lib.package.json may be that of a file: dependency/,
  ],
  ['bundle', { 'Gemfile.lock': ['a (1)', 'a (2)'] }, /no `bundle clean` removes/],
  ['gem install bundler && bin/bundle --jobs 4', { 'Gemfile.lock': ['a (1)', 'a (2)'] }, /no `bundle clean` removes/],
  ['mix do local.hex --force, deps.get', { 'mix.lock': ['a\nb', 'a'] }, /more than additions/],
])('%s runs from clean after %j', async (commands, files, why, distributions) => {
  expect(await hazardOf(commands, files, distributions)).toMatch(why);
});

test('an upgrade keeps its seed where what the package needs is pinned in a file that -r takes in', async () => {
  const files: Files = {
    'requirements/prod.txt': ['-r base.txt\na==1', '-r base.txt\na==2'],
    'requirements/base.txt': ['b==1', 'b==1'],
  };
  expect(await hazardOf(PIP, files, [installed('a', { mayRequire: ['b'] }), installed('b')])).toBeUndefined();
});

test.each<[string, Files]>([
  [
    'npm install',
    { 'package.json': [scripts({ test: 'a' }), { ...scripts({ test: 'b' }), dependencies: { a: '1' } }] },
  ],
  ['npm install', { 'package-lock.json': [lock('1'), { packages: { ...lock('1').packages, 'node_modules/c': {} } }] }],
  ['bun install', { 'bun.lock': ['"a": [1]', '"a": [1],\n"b": [1]'] }],
  ['bun install && bun prune', { 'bun.lock': ['"a": [1],\n"b": [1]', '"b": [2]'] }],
  ['composer install', { 'composer.json': [{ require: { a: '1' } }, { require: {} }] }],
  [PIP, { 'requirements.txt': ['a==1 --hash=x\r\nb==1', '\uFEFFA==2 \\\n --hash=y\nb==1 # kept\nd==1'] }],
  [`rm -rf /deps && ${PIP} --target /deps`, { 'requirements.txt': ['a==1\nb==1', 'a==1'] }],
  ['uv pip sync r.txt', { 'r.txt': ['a==1\nb==1', 'a==1'] }],
  ['poetry install', { 'pyproject.toml': ['a = "1"', 'a = "2"'], 'poetry.lock': [uvLock('1'), uvLock('2')] }],
  [PIP, { 'requirements.txt': ['a==1', 'a==1\nb==1'], 'dev.txt': ['pytest==1', ''] }],
  [`pip freeze | grep -vFf pins | xargs -r pip uninstall -y && ${PIP}`, { 'r.txt': ['a==1\nb==1', 'a==1'] }],
  ['rm -rf /w && pip wheel -w /w -r r.txt', { 'r.txt': ['a==1\nb==1', 'a==2'] }],
  [UV_EXPORT, { 'uv.lock': [uvNeeds('1', B, ''), uvNeeds('2', B, B)] }],
  ['poetry install', { 'poetry.lock': [poetryNeeds('1', 'b = ">=1"'), poetryNeeds('2', 'b = ">=2"')] }],
  ['pipenv sync', { 'Pipfile.lock': [{ _meta: 1, default: { a: ONE } }, { default: { a: { version: '==2' } } }] }],
  ['yarn install', { 'package.json': [withLib, { ...withLib, version: '2' }], 'lib/package.json': [{}, {}] }],
  ['gem install bundler && bundle exec rake', { 'Gemfile.lock': ['a (1)', 'a (2)'] }],
  ['bundle install --clean', { 'Gemfile.lock': ['a (1)', 'a (2)'] }],
])('%s keeps its seed after %j', async (commands, files) => {
  expect(await hazardOf(commands, files, ABC)).toBeUndefined();
});
