import type { Redact } from '../../base/redact.ts';

export interface TestCase {
  readonly name: string;
  readonly result: 'passed' | 'failed' | 'skipped';
  readonly message: string;
}

/** One run of goss. */
export interface TestSuite {
  /** Set in a build for several platforms. */
  readonly platform: string | undefined;
  /** goss's exit status decides, not our reading of what it printed. */
  readonly passed: boolean;
  readonly seconds: number;
  readonly cases: readonly TestCase[];
}

/**
 * What a step that runs goss has printed. An image may have no shell to send that to a file, and TAP is goss's most
 * compact format, which keeps a large suite within BuildKit's limit on a step's log.
 */
export interface GossRun {
  readonly platform: string | undefined;
  readonly output: string[];
  seconds: number;
  /** `undefined` while it runs, and if it is cancelled. */
  error?: string | null;
}

/** Gives undefined for any other step. */
export function gossRunOf(stepName: string): GossRun | undefined {
  const title = /^\[(?:(\S+) )?test\] goss$/.exec(stepName);
  return title ? { platform: title[1], output: [], seconds: 0 } : undefined;
}

/** Gives undefined unless goss has come to a verdict. A step that the engine could not start, or has killed, has none. */
export function suiteOf({ platform, output, seconds, error }: GossRun, redact: Redact): TestSuite | undefined {
  if (error === undefined) return undefined;
  const cases = parseTap(output);
  if (error !== null && !cases.some((test) => test.result === 'failed')) {
    // This is how goss refuses a goss file.
    if (!/exit code: \d+$/.test(error) || !output.some((line) => line.startsWith('Error: '))) return undefined;
    cases.push({ name: 'goss validate', result: 'failed', message: [...output, error].join('\n') });
  }
  const shown = cases.map((test) => ({ ...test, name: redact(test.name), message: redact(test.message) }));
  return { platform, passed: error === null, seconds, cases: shown };
}

function parseTap(lines: readonly string[]): TestCase[] {
  const cases: { -readonly [Key in keyof TestCase]: TestCase[Key] }[] = [];
  for (const line of lines) {
    const [, failed, skipped, text] = /^(not )?ok \d+ - (# SKIP )?(.*)$/.exec(line) ?? [];
    const last = cases.at(-1);
    if (text === undefined) {
      if (last?.result === 'failed') last.message += `\n${line}`;
      continue;
    }
    // The name must not depend on the result, or CI cannot follow a test from run to run.
    const cut = text.search(/: (?:matches expectation|Expected\b|Error:|skipped$|doesn't match|patterns not found)/);
    const [name, message] = cut < 0 ? [text, ''] : [text.slice(0, cut), text.slice(cut + 2)];
    cases.push({ name, result: failed ? 'failed' : skipped ? 'skipped' : 'passed', message: failed ? message : '' });
  }
  return cases;
}
