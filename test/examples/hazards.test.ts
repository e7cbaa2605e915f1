// Changes that a real package manager gets wrong on top of its older output. Each must give a clean build's result.
import { expect, test } from 'vitest';
import { build } from '../support/build.ts';
import { type Files, writeFiles } from '../support/context.ts';
import { makeProject, serveFiles } from '../support/servers.ts';
import { loadToolchain } from '../support/toolchains/index.ts';
import { readFolder, type Served, tarball, zip } from './support/packages.ts';
import { download, ownBase, runIn } from './support/project.ts';

const served: Served = {};
const server = await serveFiles(served);

async function afterChange(first: Files, second: Files) {
  const options = { args: ['--network=host', await ownBase(first.Dockerfile)] };
  const dir = await makeProject(first);
  expect((await build(dir, options)).warnings).toEqual([]);
  const { tag, steps } = await build(writeFiles(dir, second), options);
  return {
    output: await runIn(tag),
    why: steps.map(({ name }) => /no seed \((.*)\): RUN/.exec(name)?.[1]).find(Boolean),
  };
}

const NPM =
  'FROM node:24-slim\nWORKDIR /app\nCOPY . .\nRUN --seed npm install --no-save --no-audit --no-update-notifier\n';

async function npmProject(versions: Record<string, string>, more = {}): Promise<Files> {
  const packages: Record<string, object> = {};
  const dependencies: Record<string, string> = {};
  for (const [name, version] of Object.entries(versions)) {
    const manifest = { name, version, bin: { greet: 'cli' } };
    const files = { 'package/package.json': JSON.stringify(manifest), 'package/cli': `#!/bin/sh\necho ${name}\n` };
    served[`${name}-${version}.tgz`] ??= await tarball(files);
    dependencies[name] = version;
    packages[`node_modules/${name}`] = { ...manifest, resolved: `${server.url}/${name}-${version}.tgz` };
  }
  return {
    '.dockerignore': '.git',
    Dockerfile: `${NPM}CMD ["node_modules/.bin/greet"]`,
    'package.json': JSON.stringify({ dependencies, ...more }),
    'package-lock.json': JSON.stringify({ lockfileVersion: 3, packages: { '': { dependencies }, ...packages } }),
  };
}

test('npm: one of two packages that offer a command is upgraded', async () => {
  const [first, second] = [
    await npmProject({ alpha: '1.0.0', beta: '1.0.0' }),
    await npmProject({ alpha: '1.0.0', beta: '1.0.1' }),
  ];
  expect(await afterChange(first, second)).toEqual({
    output: 'alpha',
    why: expect.stringContaining('the command greet'),
  });
});

test.each([
  ['the patch is edited', { patch: 'echo edited' }, 'alpha\nedited', 'patch was changed'],
  ['the script is taken out', undefined, 'alpha', 'scripts in package.json was changed'],
])('npm: postinstall patches a package, and %s', async (_, edit, output, why) => {
  const scripts = { postinstall: 'cat patch >> node_modules/alpha/cli' };
  const first = { ...(await npmProject({ alpha: '1.0.0' }, { scripts })), patch: 'echo patched' };
  const second = edit ?? (await npmProject({ alpha: '1.0.0' }));
  expect(await afterChange(first, second)).toEqual({ output, why: expect.stringContaining(why) });
});

test('Yarn 1: the package.json of a file: dependency is edited', async () => {
  const downloads = await download('yarn-1', [], 'npm pack yarn@1.22.22');
  served['yarn.tgz'] = readFolder(downloads)['yarn-1.22.22.tgz'];
  const Dockerfile = `FROM node:24-slim\nRUN npm install --global --no-audit ${server.url}/yarn.tgz\nWORKDIR /app
COPY . .\nRUN --seed yarn install --offline\nCMD ["node", "-p", "require('lib')"]`;
  const lib = (main: string) => ({ 'lib/package.json': JSON.stringify({ name: 'lib', version: '1.0.0', main }) });
  const first = {
    Dockerfile,
    '.dockerignore': '.git',
    'package.json': JSON.stringify({ dependencies: { lib: 'file:./lib' } }),
    'yarn.lock': '# yarn lockfile v1\n\n"lib@file:./lib":\n  version "1.0.0"\n',
    'lib/old.js': 'module.exports = "old"',
    'lib/new.js': 'module.exports = "new"',
    ...lib('old.js'),
  };
  expect(await afterChange(first, lib('new.js'))).toEqual({ output: 'new', why: expect.stringContaining('file:') });
});

/** Serves a wheel of one module for each release, and gives the flags with which pip finds them. */
async function serveWheels(...releases: [name: string, version: string, module: string][]): Promise<string> {
  await loadToolchain('python');
  for (const [name, version, module] of releases) {
    const info = `${name}-${version}.dist-info`;
    const files = {
      [`${module}.py`]: 'print("whole")',
      [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${name}\nVersion: ${version}\n`,
      [`${info}/WHEEL`]: 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
    };
    const record = [...Object.keys(files), `${info}/RECORD`].map((path) => `${path},,\n`).join('');
    served[`${name}-${version}-py3-none-any.whl`] = await zip({ ...files, [`${info}/RECORD`]: record });
  }
  const links = releases.map(([name, version]) => `-f ${server.url}/${name}-${version}-py3-none-any.whl`);
  return `--no-index ${links.join(' ')}`;
}

test('pip: one of two packages that share a file is upgraded to a release without it', async () => {
  const flags = await serveWheels(['full', '1', 'shared'], ['lite', '1', 'shared'], ['lite', '2', 'apart']);
  const Dockerfile = `FROM python:3.13-slim\nCOPY requirements.txt .
RUN --seed pip install ${flags} -r requirements.txt\nCMD ["python", "-c", "import shared"]`;
  expect(
    await afterChange(
      { Dockerfile, 'requirements.txt': 'full==1\nlite==1' },
      { 'requirements.txt': 'full==1\nlite==2' },
    ),
  ).toEqual({
    output: 'whole',
    why: expect.stringContaining('lite shares files with full'),
  });
});

test('pip: a package moves to a requirements file that is copied, but not installed', async () => {
  const flags = await serveWheels(['web', '1', 'demo_web'], ['debugger', '1', 'demo_debugger']);
  const Dockerfile = `FROM python:3.13-slim\nCOPY requirements*.txt ./
RUN --seed pip install ${flags} -r requirements.txt\nCMD ["sh", "-c", "find / -xdev -name 'demo_*.py' -exec basename {} ';'"]`;
  expect(
    await afterChange(
      { Dockerfile, 'requirements.txt': 'web==1\ndebugger==1', 'requirements-dev.txt': '' },
      { 'requirements.txt': 'web==1', 'requirements-dev.txt': 'debugger==1' },
    ),
  ).toEqual({ output: 'demo_web.py', why: expect.stringContaining('debugger was dropped from requirements.txt') });
});

test('COPY --delta leaves every .pyc valid for its source, though the stage above was built anew', async () => {
  await loadToolchain('python');
  const check = `import glob, importlib.util, os, struct
for path in sorted(glob.glob("/app/m*.py")):
    stamp = struct.unpack("<II", open(importlib.util.cache_from_source(path), "rb").read()[8:16])
    print(os.path.basename(path), stamp == (int(os.stat(path).st_mtime), os.stat(path).st_size))`;
  const Dockerfile = `FROM python:3.13-slim AS build
COPY version check.py /app/
RUN cd /app && seq 100000 > ballast && echo 1 > m1.py && cp version m2.py && touch -d @$(cat version) m*.py && python -m compileall -q .
FROM python:3.13-slim
COPY --delta --from=build /app /app
CMD ["python", "/app/check.py"]`;
  const dir = await makeProject({ Dockerfile, 'check.py': check, version: '1700000000' });
  const options = { args: [await ownBase(Dockerfile)] };
  await build(dir, options);
  const { tag, steps } = await build(writeFiles(dir, { version: '1700000500' }), options);
  expect(steps.map(({ name }) => name).join()).toContain('read in place: COPY');
  expect(await runIn(tag)).toBe('m1.py True\nm2.py True');
});
