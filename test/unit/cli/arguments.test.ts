import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeContext, tempDir } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';
import { fakeRegistry } from '../../support/fake-registry.ts';

const registry = await fakeRegistry();
const tree = (config = '') =>
  makeContext({
    '.dib.yaml': `registry_url: ${registry.host}\n${config}`,
    'docker/a/Dockerfile': 'FROM scratch\nLABEL name=a\n',
    'docker/b/Other': 'FROM scratch\nLABEL name=b\n',
  });

/** With no Docker to be found, a run that is not a dry one ends at once. */
async function isDry(args, { env = {}, config = '' } = {}) {
  const { stdout, stderr } = await dibble(['build', ...args], { cwd: tree(config), env: { PATH: tempDir(), ...env } });
  return stdout.includes('Dry run') ? true : stderr.includes('no `docker` on PATH') ? false : stderr;
}

test.concurrent.for([
  ['1', true],
  ['T', true],
  ['True', true],
  ['0', false],
  ['f', false],
  ['FALSE', false],
  ['maybe', expect.stringContaining('true or false')],
])('%s means the same in a flag, a variable and the file', async ([value, meaning]) => {
  expect(await isDry([`--dry-run=${value}`])).toEqual(meaning);
  expect(await isDry([], { env: { DIB_DRY_RUN: value } })).toEqual(meaning);
  expect(await isDry([], { config: `dry_run: ${value}` })).toEqual(meaning);
});

test.concurrent.for([
  ['init', '--write'],
  ['verify', '--json'],
  ['why', '--json'],
  ['frontend build', '--push'],
  ['build', '--no-tests'],
])('%s refuses a value of %s that it does not know', async ([command, flag]) => {
  const { status, stderr } = await dibble([...command.split(' '), `${flag}=2`], {
    cwd: tree(),
    env: { PATH: tempDir() },
  });
  expect({ status, stderr }).toEqual({ status: 2, stderr: expect.stringContaining(`${flag} takes true or false`) });
});

test.concurrent.for([
  [['version'], /^\d+\.\d+\.\d+\n$/],
  [['-l', 'debug', 'version'], /^\d+\.\d+\.\d+\n$/],
  [['--log-level=debug', '-cabsent', '--registry-url', 'r.test', 'help', 'why'], /--history/],
  [['-l', 'debug', 'completion', 'bash'], /complete /],
  [['--registry-url', 'r.test', '-l', 'error', 'list', '-ojson'], /"r.test\/a:/],
  [['help', 'build'], /--force-rebuild/],
  [['list', '-ojson'], /"name": "a"/],
  [['list', '-f', 'Other'], /^NAME.*\nb .*\n$/],
  [['list', '--file=Other'], /^NAME.*\nb .*\n$/],
])('%j works as with dib', async ([args, output]) => {
  expect(await dibble(args, { cwd: tree() })).toMatchObject({ status: 0, stdout: expect.stringMatching(output) });
});

test('a variable in --build-arg is warned of, and its value is not shown', async () => {
  const { stderr } = await dibble(['list', '--build-arg', 'A=hidden$HOME'], { cwd: tree() });
  expect(stderr).toMatch(/The build arg A has a \$variable/);
  expect(stderr).not.toContain('hidden');
});

test.concurrent.for([
  [['build', '--help=1'], 0, /--force-rebuild/],
  [['build', '-h=T'], 0, /--force-rebuild/],
  [['build', '--help=maybe'], 2, /--help takes true or false/],
  [['build', '--version=1'], 0, /^\d+\.\d+\.\d+\n$/],
  [['build', '--', '--dry-run'], 1, /--dry-run is not a folder/],
  [['build', '--dry-run', '--', 'false'], 1, /false is not a folder/],
  [['list', '--', 'docker/b'], 1, /There is no Dockerfile under/],
  [['llb', 'docker/a', '-f', 'x', '-f', 'docker/b/Other', '--format=json', '--format=dot'], 0, /^digraph/],
  [['llb', 'docker/a', '--no-build-arg'], 2, /Unknown argument: no-build-arg/],
  [['llb', 'docker/a', '--file.x=1'], 2, /Unknown argument: file.x/],
  [['--get-yargs-completions', 'dibble', 'why', '--'], 0, /--since/],
  [['completion', 'zsh'], 0, /^#compdef dibble/],
  [['completion', 'bash'], 0, /complete .* dibble/],
])('%j loses no word', async ([args, code, output]) => {
  const { status, stdout, stderr } = await dibble(args, { cwd: tree(), env: { PATH: tempDir() } });
  expect([status, stdout + stderr]).toEqual([code, expect.stringMatching(output)]);
});

test('the last of a switch and its negation wins', async () => {
  const cwd = tree();
  const before = readFileSync(`${cwd}/docker/a/Dockerfile`, 'utf8');
  expect((await dibble(['init', 'docker/a', '--write=1', '--no-write'], { cwd })).status).toBe(0);
  expect(readFileSync(`${cwd}/docker/a/Dockerfile`, 'utf8')).toBe(before);
});
