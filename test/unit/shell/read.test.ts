import { execFileSync } from 'node:child_process';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UNKNOWN } from '../../../src/shell/command.ts';
import { readOptions } from '../../../src/shell/options.ts';
import { readCommands, withWrappers } from '../../../src/shell/read.ts';

const ENV = ['MODE=prod', 'FLAGS=-a  -b', 'EMPTY=', 'HOME=/root', 'PATH=/bin'];
const read = (script: string, kindAt?) =>
  readCommands({ args: ['/bin/sh', '-c', script], env: ENV, workdir: '/app' }, kindAt);
const linesOf = (script: string, kindAt?) =>
  read(script, kindAt).map(
    ({ words, runs }) => `${runs === 'once' ? '' : `${runs}: `}${words.join('|').replaceAll(UNKNOWN, '?')}`,
  );

test.for([
  ['a # && b', ['a']],
  ['a "b && c" \\; d', ['a|b && c|;|d']],
  ['a $FLAGS "$FLAGS" $EMPTY "$EMPTY" ~/x', ['a|-a|-b|-a  -b||/root/x']],
  ['a -j$(b) ${NONE:-c} ${MODE%d} $1', ['b', 'a|-j?|c|?|?']],
  ['X=1; env Y=2 time a $X', ['a|1']],
  ['a || b && c', ['a', 'on-failure: b', 'c']],
  ['if [ "$MODE" = prod ]; then a; else b; fi', ['[|prod|=|prod|]', 'a']],
  ['if [ -f x ]; then a; else b; fi', ['[|-f|x|]', 'maybe: a', 'maybe: b']],
  ['[ -f x ] && X=1; a $X', ['[|-f|x|]', 'a|?']],
  ['for x in 1; do a $x; done', ['repeatedly: a|?', 'repeatedly: a|?']],
  ['sh -ec "a; b"', ['a', 'b']],
  ['bash -lc a', ['bash|-lc|a']],
  ['cat <<END >f\na\nEND', ['cat']],
  ['cat <<END\n$(a)\nEND', ['a', 'cat']],
  ['a & b', ['?', 'a', 'b']],
  ['a() { b; }; a', ['?', 'a']],
  ['while a; do b; done', ['?']],
  ['a "unclosed', ['?']],
  ['set -f; . ./env.sh; eval a', ['set|-f', '.|./env.sh', 'eval|a']],
] as const)('%j', ([script, lines]) => {
  expect(linesOf(script)).toEqual(lines);
});

test('a test for a file chooses its branch where the files are known', () => {
  const kindAt = (path: string) => (path === '/app/b.lock' ? 'file' : 'none');
  expect(linesOf('if [ -f a.lock ]; then a; elif [ -f b.lock ]; then b; else c; fi', kindAt).at(-1)).toBe('b');
});

test('each command has its folder, its variables and its files', () => {
  const [a, b, c, , d] = read(
    '(cd web && X=1 a <in 2>&1 >/dev/null); Y=2; export Z=3; b >>../log; . v/bin/activate; c; cd $(pwd)/$1 && d',
  );
  expect(a).toMatchObject({ cwd: '/app/web', redirects: { reads: ['/app/web/in'], writes: [] }, isOutputTaken: false });
  expect(b).toMatchObject({ cwd: '/app', redirects: { writes: ['/log'] }, isOutputTaken: true });
  expect([a.env.get('X'), b.env.get('X'), b.env.get('Y'), b.env.get('Z')]).toEqual(['1', undefined, undefined, '3']);
  expect(c.env.get('PATH')).toBe('/app/v/bin:/bin');
  expect(d.cwd).toBe(UNKNOWN);
});

test('a wrapper goes before the program, after its assignments', () => {
  const script = 'é=1 true; X=1 env Y=2 a b | c\nsh <<END\nd\nEND';
  const wrappers = new Map(
    read(script)
      .slice(1)
      .map((command, index) => [command, [`w${index}`]]),
  );
  expect(withWrappers(['sh', '-c', script], wrappers)[2]).toBe(
    'é=1 true; X=1 env Y=2 w0 a b | w1 c\nsh <<END\nw2 d\nEND',
  );
});

test("the words that it calls known are the real shell's", () => {
  const parts = [
    'a',
    '"b c"',
    "'$MODE'",
    '$MODE',
    '"$FLAGS"',
    '$FLAGS',
    '$EMPTY',
    '""',
    '\\ ',
    '${NONE:-d}',
    '${MODE:+e}',
    '${EMPTY-f}',
    '=',
    '"\\$"',
  ];
  const word = fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 }).map((own) => own.join(''));
  const scripts = fc
    .sample(fc.array(word, { maxLength: 4 }), { seed: 1, numRuns: 500 })
    .map((words) => `printf '[%s]' start ${words.join(' ')}`);
  const printed = execFileSync('env', ['-i', ...ENV, '/bin/sh'], { input: scripts.join('; echo\n') })
    .toString()
    .split('\n');
  expect(
    scripts.map((script) =>
      read(script)[0]
        .words.slice(2)
        .map((one) => `[${one}]`)
        .join(''),
    ),
  ).toEqual(printed);
});

test('options are read by a table, and any other is named', () => {
  const table = { switches: '-q|--quiet -f', withValue: '-r|--requirement' };
  const options = readOptions(['pip', '-qfra.txt', 'install', '--requirement=b', '-r', 'c', '--', '-x'], table);
  expect([options.operands, options.values('--requirement'), options.has('--quiet'), options.unknown]).toEqual([
    ['install', '-x'],
    ['a.txt', 'b', 'c'],
    true,
    undefined,
  ]);
  expect([['-qv'], ['--novel=1'], [UNKNOWN]].map((words) => readOptions(['pip', ...words], table).unknown)).toEqual([
    '-qv',
    '--novel',
    UNKNOWN,
  ]);
});
