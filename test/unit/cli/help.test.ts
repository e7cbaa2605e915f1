import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { makeContext } from '../../support/context.ts';
import { CHECKOUT, dibble } from '../../support/engine.ts';
import { mustRun } from '../../support/process.ts';

const help = (await dibble(['--help'])).stdout;
const commands = [...help.split('Options:')[0].matchAll(/^ {2}dibble (\w+)/gm)].map(([, name]) => name);

test('--version and --help', async () => {
  expect((await dibble(['--version'])).stdout).toBe(`${JSON.parse(readFileSync('package.json', 'utf8')).version}\n`);
  // With a second argument, yargs answers, and not the shortcut.
  expect((await dibble(['--help', '-h'])).stdout).toBe(help);
  expect(commands).toEqual(expect.arrayContaining(['init', 'eject', 'doctor', 'build', 'list', 'frontend', 'llb']));
});

test.concurrent.each([...commands, 'frontend build'])(
  '`dibble %s` has examples, and is in the manual',
  async (command) => {
    const { status, stdout } = await dibble([...command.split(' '), '--help']);
    expect(status).toBe(0);
    const [flags, examples] = stdout.split('\nExamples:\n');
    expect(examples).toContain(`dibble ${command}`);
    // The bundle measures the help as ASCII.
    expect(stdout).toMatch(/^[\n -~]+$/);

    const manual = ['cli', 'build'].map((page) => readFileSync(`docs/${page}.md`, 'utf8')).join();
    for (const name of [`dibble ${command}`, ...(flags.match(/(?<=^ +(?:-\w, )?)--[a-z-]+/gm) ?? [])]) {
      expect(manual.includes(name), `${name} is in docs/cli.md or docs/build.md`).toBe(true);
    }
  },
);

test.concurrent.each([
  [[], 2, 'Name a command.'],
  [['biuld'], 2, 'Did you mean build?'],
  [['init', '--wirte'], 2, 'Unknown argument: wirte'],
  [['llb', '--platform', '?'], 2, '--platform: '],
  [['init', 'absent'], 1, 'there is no Dockerfile in '],
  [['eject', 'absent'], 1, 'there is no Dockerfile in '],
])('dibble %j exits with %i', async (args, status, message) => {
  const outcome = await dibble(args);
  expect(outcome).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(outcome.stderr).not.toMatch(/^\s+at /m);
});

const env = { PATH: `${CHECKOUT}/scripts/lib/bin:${process.env.PATH}`, SHELL: '/bin/bash' };

test.concurrent('bash completes commands and flags', async () => {
  const script = `source <(dibble completion)
    tab() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); $(complete -p dibble | cut -d' ' -f7); echo "\${COMPREPLY[*]}"; }
    tab dibble ej; tab dibble init --wr; tab dibble frontend b`;
  expect(await mustRun('bash', ['-c', script], { env })).toBe('eject\n--write\nbuild');
});

test.runIf(process.platform === 'linux').concurrent('a terminal gets colour, unless NO_COLOR is set', async () => {
  const cwd = makeContext({ Dockerfile: 'FROM a\nCOPY . .\nRUN npm ci\n' });
  // Node reads all of these, and gives no colour on a CI service that it does not know.
  const terminal = { ...env, TERM: 'xterm', CI: undefined, FORCE_COLOR: undefined, NODE_DISABLE_COLORS: undefined };
  const inTerminal = (NO_COLOR?: string) =>
    mustRun('script', ['-qec', 'dibble init', '/dev/null'], { cwd, env: { ...terminal, NO_COLOR } });
  expect(await inTerminal()).toContain('\x1b[32m+# syntax');
  expect(await inTerminal('1')).toMatch(/\n\+# syntax/);
  expect(await inTerminal('1')).not.toContain('\x1b');
});
