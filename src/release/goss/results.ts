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

interface GossRun {
  readonly platform: string | undefined;
  readonly output: string[];
  seconds: number;
  /** `undefined` while it runs, and if it is cancelled. */
  error?: string | null;
}

/**
 * Picks goss's runs out of buildx's plain progress. An image may have no shell to send them to a file, and TAP is
 * goss's most compact format, which keeps a large suite within BuildKit's limit on a step's log.
 */
export class TestReader {
  private readonly steps = new Map<string, GossRun>();

  read(line: string): void {
    const [, id = '', text = ''] = /^#(\d+) +(.*)$/.exec(line) ?? [];
    const step = this.steps.get(id);
    if (!step) {
      const title = /^\[(?:(\S+) )?test\] goss$/.exec(text);
      if (title) this.steps.set(id, { platform: title[1], output: [], seconds: 0 });
      return;
    }
    const [, time, output] = /^(\d+\.\d+) (.*)$/.exec(text) ?? /^DONE (\d+\.\d+)s$/.exec(text) ?? [];
    if (time) step.seconds = Math.max(step.seconds, Number(time));
    if (output !== undefined) step.output.push(output);
    else if (time) step.error ??= null;
    else if (text.startsWith('ERROR: ')) step.error = text.slice('ERROR: '.length);
  }

  /** The runs that came to an end. */
  suites(): TestSuite[] {
    return [...this.steps.values()].flatMap(({ platform, output, seconds, error }) => {
      if (error === undefined) return [];
      const cases = parseTap(output);
      if (error !== null && !cases.some((test) => test.result === 'failed')) {
        const said = output.filter((line) => !/^(ok \d+ |1\.\.\d+$)/.test(line));
        cases.push({ name: 'goss validate', result: 'failed', message: [...said, error].join('\n') });
      }
      return [{ platform, passed: error === null, seconds, cases }];
    });
  }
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
