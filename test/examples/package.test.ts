import { cpSync, existsSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import { makeContext, tempDir, unique, writeFiles } from '../support/context.ts';
import { CHECKOUT } from '../support/engine.ts';
import { readImage } from '../support/image.ts';
import { mustRun } from '../support/process.ts';
import { commit, git } from '../support/servers.ts';

/** A private engine has no way to the npm registry, so npm runs outside it. The caller's npm settings do not leak in. */
function npm(cwd: string, ...args: string[]) {
  const outside = process.env.DIBBLE_ENGINE_OUTSIDE;
  const command = [...(outside ? ['nsenter', `--net=${outside}`] : []), 'npm', ...args];
  const PATH = process.env.PATH?.split(':')
    .filter((folder) => !folder.startsWith(CHECKOUT))
    .join(':');
  const env = { PATH, npm_config_prefer_offline: 'true', npm_config_audit: 'false', npm_config_fund: 'false' };
  return mustRun('env', command, { cwd, env });
}

// Packing builds dist/ anew, which the other tests are using. So it works on a copy, as a new clone would have it.
const clone = tempDir();

beforeAll(async () => {
  const files = (await git(CHECKOUT, 'ls-files', '--cached', '--others', '--exclude-standard', '-z')).split('\0');
  for (const file of files.filter((name) => name && existsSync(name))) cpSync(file, join(clone, file));
  await git(clone, 'init', '--initial-branch=main');
  await commit(clone, {});
  symlinkSync(join(CHECKOUT, 'node_modules'), join(clone, 'node_modules'));
});

async function expectWorking(dibble: string) {
  const frontend = `${unique('localhost/dibble-test')}:1`;
  const name = unique('dibble-test');
  const cwd = makeContext({ Dockerfile: `FROM scratch\nLABEL name="${name}"\nCOPY --seed= Dockerfile /\n` });
  expect(await mustRun(dibble, ['frontend', 'build', '--tag', frontend], { cwd })).toContain(`Built ${frontend}`);
  await mustRun(dibble, ['build', '--local-only', '--registry-url=localhost', `--frontend=${frontend}`], { cwd });
  const [{ ref }] = JSON.parse(await mustRun(dibble, ['list', '--registry-url=localhost', '-o', 'json'], { cwd }));
  expect((await readImage(ref)).text('/Dockerfile')).toContain(name);
  writeFiles(cwd, { Dockerfile: 'FROM node\nCOPY . .\nRUN npm ci\n' });
  expect(await mustRun(dibble, ['init'], { cwd })).toContain('+# syntax=');
}

test("installed from npm pack's tarball, the CLI and the typed API work", async () => {
  const project = makeContext({ 'package.json': '{ "type": "module" }' });
  await npm(clone, 'pack', '--pack-destination', project);
  await npm(project, 'install', `./${readdirSync(project).find((file) => file.endsWith('.tgz'))}`);
  expect(readdirSync(join(project, 'node_modules/dibble'))).toContain('LICENSE');
  await expectWorking(join(project, 'node_modules/.bin/dibble'));

  const program = `import { compile, parse, State } from 'dibble';
    const { state } = await compile('FROM scratch\\nCOPY a b');
    // @ts-expect-error The types are real, so they refuse this.
    const wrong = () => state.run('true');
    console.log(parse('FROM a')[0].keyword, state instanceof State);`;
  writeFiles(project, { 'use.ts': program, 'use.js': program });
  await mustRun(join(CHECKOUT, 'node_modules/.bin/tsc'), ['--noEmit', '--strict', '--module', 'nodenext', 'use.ts'], {
    cwd: project,
  });
  expect(await mustRun('node', ['use.js'], { cwd: project })).toBe('FROM true');
});

test('installed from a git URL, the CLI works', async () => {
  const prefix = tempDir();
  await npm(prefix, 'install', '--global', '--prefix', prefix, `git+file://${clone}`);
  await expectWorking(join(prefix, 'bin/dibble'));
});
