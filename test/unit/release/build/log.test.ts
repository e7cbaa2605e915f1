import { expect, test } from 'vitest';
import { redactor } from '../../../../src/base/redact.ts';
import { ProgressReader } from '../../../../src/docker/progress.ts';
import { BuildLog } from '../../../../src/release/build/log.ts';

const at = (seconds) => new Date(seconds * 1000).toISOString();
const started = (name) => ({ vertexes: [{ digest: name, name, started: at(0) }] });
const printed = (vertex, text) => ({
  logs: [{ vertex, data: Buffer.from(text).toString('base64'), timestamp: at(0.1) }],
});
const ended = (name, error?) => ({ vertexes: [{ digest: name, name, started: at(0), completed: at(0.3), error }] });

function logOf(events, secrets = [], indent?) {
  const log = new BuildLog(redactor(secrets), () => {});
  const reader = new ProgressReader(
    (event) => log.note(event),
    (line) => log.addMessage(line),
  );
  for (const event of events)
    for (const line of (typeof event === 'string' ? event : JSON.stringify(event, undefined, indent)).split('\n'))
      reader.add(line);
  return log;
}

test.for([undefined, 2])(
  'events become lines, and a secret or a letter may arrive in two pieces (indent %s)',
  (indent) => {
    const [first, second] = [Buffer.from('café').subarray(0, 4), Buffer.from('é hunt').subarray(1)];
    const pieces = [first, second, 'er22\r\n50%\r100%'].map((piece) => printed('RUN hunter22', piece));
    const events = [started('RUN hunter22'), ...pieces, ended('RUN hunter22'), ended('RUN hunter22')];
    const lines = ['#1 RUN ***', '#1 0.100 café ***', '#1 0.100 50%', '#1 0.300 100%', '#1 DONE 0.3s'];
    expect(logOf(events, ['hunter22'], indent).lines()).toEqual(lines);
  },
);

test('an endless log keeps its start and its end', () => {
  const log = logOf([
    ...Array.from({ length: 100_000 }, (_, n) => `line ${n}`),
    'ERROR: failed to build: failed to solve: no luck',
  ]);
  expect(log.lines().length).toBeLessThan(20_000);
  expect([log.lines()[0], log.lines().at(-2), log.failure()]).toEqual(['line 0', 'line 99999', 'no luck']);
});

test("goss's exit status decides, on each platform, whatever is masked", () => {
  const [amd, arm] = ['[linux/amd64 test] goss', '[linux/arm64 test] goss'];
  const output = [printed(amd, 'ok 1 - # SKIP File: /a: mode: skipped\n'), printed(arm, 'Error: bad YAML\n')];
  const log = logOf([started(amd), started(arm), ...output, ended(amd), ended(arm, 'exit code: 1')], ['goss', 'YAML']);
  expect(log.suites()).toMatchObject([
    { platform: 'linux/amd64', passed: true, seconds: 0.3, cases: [{ name: 'File: /a: mode', result: 'skipped' }] },
    { platform: 'linux/arm64', passed: false, cases: [{ result: 'failed', message: 'Error: bad ***\nexit code: 1' }] },
  ]);
});

test.for([
  ['', 'failed to mount: no space left on device'],
  ['runc run failed: unable to start container process', 'exit code: 1'],
  ['exec /.dibble/tools/goss: exec format error', 'exit code: 255'],
  ['ok 1 - File: /a: exists', 'exit code: 137'],
])('a fault of the engine is no failed test: %s %s', ([output, error]) => {
  const name = '[test] goss';
  const log = logOf([started(name), printed(name, output), ended(name, error), `ERROR: ${error}`]);
  expect([log.suites(), log.failure()]).toEqual([
    [],
    `goss did not run to its end: ${output && `${output}: `}${error}`,
  ]);
});

test('a step cannot pass for a test by what it prints', () => {
  const log = logOf([started('RUN'), printed('RUN', '\n#2 [test] goss\n#2 DONE 0.1s\nERROR: mine\n'), ended('RUN')]);
  expect([log.suites(), log.failure()]).toEqual([[], undefined]);
});
