// Turns buildx's events into a log for people, and takes the verdicts from the events themselves.
import { StringDecoder } from 'node:string_decoder';
import { stripVTControlCharacters } from 'node:util';
import type { Redact } from '../../base/redact.ts';
import { formatSize } from '../../base/sizes.ts';
import type { ProgressEvent, Transfer, Vertex } from '../../docker/progress.ts';
import { type GossRun, gossRunOf, suiteOf, type TestSuite } from '../goss/results.ts';

// The start says what was built, and the end why it failed.
const KEPT_AT_START = 2000;
const KEPT_AT_END = 8000;
const LONGEST_LINE = 4000;
/** Far past LONGEST_LINE, so that a secret which is cut here is never shown. */
const LONGEST_UNFINISHED = 1 << 20;
const LOST_BUILDER = /error reading from server|^failed to receive status: rpc error/;

interface ShownStep {
  readonly number: number;
  readonly startedAt: number;
  /** By stream, what it has printed since the last line end. */
  readonly unfinished: Map<number, { readonly decoder: StringDecoder; text: string }>;
  readonly test: GossRun | undefined;
  /** The engine repeats a step's end, and may start a step again to download its layer. */
  readonly said: Set<string>;
}

/** One image's log: free of secrets, and bounded however much the build prints. */
export class BuildLog {
  private readonly start: string[] = [];
  private end: string[] = [];
  private dropped = 0;
  private steps = new Map<string, ShownStep>();
  private stepCount = 0;
  private lastError: string | undefined;
  private readonly testRuns = new Map<string | undefined, GossRun>();

  constructor(
    private readonly redact: Redact,
    private readonly onStep: (step: string) => void,
  ) {}

  /** Call it before each run of buildx. */
  restart(): void {
    this.steps = new Map();
    this.lastError = undefined;
  }

  note({ vertexes = [], statuses = [], logs = [], warnings = [] }: ProgressEvent): void {
    for (const vertex of vertexes) if (vertex.started) this.begin(vertex, vertex.started);
    for (const transfer of statuses) this.noteTransfer(transfer);
    for (const { vertex, stream = 0, data = '', timestamp } of logs)
      this.print(vertex, stream, Buffer.from(data, 'base64'), timestamp);
    for (const { short = '', detail = [] } of warnings)
      this.add(`WARN: ${[short, ...detail].map((text) => Buffer.from(text, 'base64')).join('\n')}`);
    for (const vertex of vertexes) if (vertex.completed) this.finish(vertex, vertex.completed);
  }

  /** For what buildx says outside its events. */
  addMessage(line: string): void {
    if (line.startsWith('ERROR: ')) this.lastError = line.replace(/^ERROR: (?:failed to (?:build|solve): )*/, '');
    this.add(line);
  }

  add(text: string): void {
    for (const whole of this.redact(stripVTControlCharacters(text)).split('\n').filter(Boolean)) {
      const line = whole.length > LONGEST_LINE ? `${whole.slice(0, LONGEST_LINE)} [cut]` : whole;
      (this.start.length < KEPT_AT_START ? this.start : this.end).push(line);
      if (this.end.length < 2 * KEPT_AT_END) continue;
      this.end = this.end.slice(KEPT_AT_END);
      this.dropped += KEPT_AT_END;
    }
  }

  lines(): string[] {
    return [...this.start, ...(this.dropped > 0 ? [`[${this.dropped} lines left out]`] : []), ...this.end];
  }

  /** The latest run on each platform, if goss came to a verdict there. */
  suites(): TestSuite[] {
    return [...this.testRuns.values()].flatMap((run) => suiteOf(run, this.redact) ?? []);
  }

  /** buildx's own last word on a failure. */
  failure(): string | undefined {
    const cause = this.lastError && this.redact(this.lastError).slice(0, LONGEST_LINE);
    if (cause && LOST_BUILDER.test(cause)) return `the connection to the builder was lost: ${cause}`;
    const unfinished = [...this.testRuns.values()].find((run) => run.error && !suiteOf(run, this.redact));
    const said = unfinished?.output.at(-1);
    return unfinished ? this.redact(`goss did not run to its end: ${said ? `${said}: ` : ''}${cause}`) : cause;
  }

  private begin({ digest, name = '' }: Vertex, started: string): void {
    if (this.steps.has(digest)) return;
    const test = gossRunOf(name);
    const number = ++this.stepCount;
    this.steps.set(digest, { number, startedAt: Date.parse(started), unfinished: new Map(), test, said: new Set() });
    if (test) this.testRuns.set(test.platform, test);
    this.add(`#${number} ${name}`);
    this.onStep(this.redact(name));
  }

  private noteTransfer({ vertex, id, current = 0, started, completed }: Transfer): void {
    const step = this.steps.get(vertex);
    if (!step || !started || !completed) return;
    this.sayOnce(
      step,
      id,
      `${id}${current > 0 ? ` ${formatSize(current)}` : ''} ${secondsBetween(started, completed).toFixed(1)}s`,
    );
  }

  private print(vertex: string, stream: number, bytes: Buffer, timestamp: string): void {
    const step = this.steps.get(vertex);
    if (!step) return;
    const buffer = step.unfinished.get(stream) ?? { decoder: new StringDecoder(), text: '' };
    step.unfinished.set(stream, buffer);
    const lines = (buffer.text + buffer.decoder.write(bytes)).split(/\r\n?|\n/);
    buffer.text = lines.pop()?.slice(0, LONGEST_UNFINISHED) ?? '';
    const seconds = Math.max(0, Date.parse(timestamp) - step.startedAt) / 1000;
    for (const line of lines.filter(Boolean)) {
      step.test?.output.push(line);
      this.add(`#${step.number} ${seconds.toFixed(3)} ${line}`);
    }
  }

  private finish({ digest, cached, error, started = '' }: Vertex, completed: string): void {
    const step = this.steps.get(digest);
    if (!step) return;
    for (const stream of step.unfinished.keys()) this.print(digest, stream, Buffer.from('\n'), completed);
    const seconds = secondsBetween(started, completed);
    const isCancelled = error?.endsWith('context canceled');
    if (step.test && !isCancelled) Object.assign(step.test, { seconds, error: error ?? null });
    if (error) this.sayOnce(step, 'error', isCancelled ? 'CANCELED' : `ERROR: ${error}`);
    else this.sayOnce(step, 'end', cached ? 'CACHED' : `DONE ${seconds.toFixed(1)}s`);
  }

  private sayOnce({ number, said }: ShownStep, subject: string, text: string): void {
    if (!said.has(subject)) this.add(`#${number} ${text}`);
    said.add(subject);
  }
}

function secondsBetween(start: string, end: string): number {
  return (Date.parse(end) - Date.parse(start)) / 1000;
}
