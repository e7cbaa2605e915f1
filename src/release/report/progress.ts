import { stripVTControlCharacters } from 'node:util';
import { refOf } from '../../workspace/graph/image.ts';
import type { Settings } from '../config/settings.ts';
import { duration, type Outcome, succeeded } from '../outcome.ts';

export interface Terminal {
  write(text: string): unknown;
  readonly isTTY?: boolean;
  readonly columns?: number;
  readonly rows?: number;
}

const LEVELS = { trace: 0, debug: 0, info: 1, warn: 2, warning: 2, error: 3, fatal: 3, panic: 3 } as const;
const REDRAW_MS = 100;
/** CI services end a job that stays silent for long. */
const HEARTBEAT_MS = 60_000;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';

/**
 * Everything that a run tells the user on stderr. A terminal keeps a live line for each running image below the
 * messages. Elsewhere an image's log is held back and written whole, so that two logs never interleave.
 */
export class Progress {
  private readonly terminal: Terminal;
  private readonly level: number;
  private readonly mode: 'tty' | 'plain' | 'quiet';
  private readonly running = new Map<string, { startedAt: number; step: string }>();
  private timer: NodeJS.Timeout | undefined;
  private liveLines = 0;

  constructor(terminal: Terminal, settings: Pick<Settings, 'progress' | 'log_level'>, env: NodeJS.ProcessEnv) {
    const interactive = terminal.isTTY && env.TERM !== 'dumb' && !env.CI;
    this.terminal = terminal;
    this.level = LEVELS[settings.log_level];
    this.mode = settings.progress === 'auto' ? (interactive ? 'tty' : 'plain') : settings.progress;
    if (this.level > LEVELS.info) this.mode = 'quiet';
  }

  debug(message: string): void {
    if (this.level <= LEVELS.debug) this.print(`debug: ${message}`);
  }

  info(message: string): void {
    if (this.level <= LEVELS.info) this.print(message);
  }

  warn(message: string): void {
    if (this.level <= LEVELS.warn) this.print(`warning: ${message}`);
  }

  error(message: string): void {
    this.print(message);
  }

  started(name: string): void {
    this.running.set(name, { startedAt: Date.now(), step: 'starting' });
    if (this.mode === 'quiet') return;
    if (this.mode === 'plain') this.print(`[${name}] building`);
    const live = this.mode === 'tty';
    this.timer ??= setInterval(() => (live ? this.print() : this.heartbeat()), live ? REDRAW_MS : HEARTBEAT_MS).unref();
  }

  step(name: string, step: string): void {
    const entry = this.running.get(name);
    if (entry) entry.step = step;
  }

  finished(outcome: Outcome): void {
    const { image, status, build, detail, published } = outcome;
    this.running.delete(image.name);
    if (this.running.size === 0) {
      clearInterval(this.timer);
      this.timer = undefined;
    }
    const failed = status === 'failed' || status === 'tests failed';
    if (this.mode === 'quiet' && !failed) return;
    const took = build ? ` in ${duration(build.endedAt - build.startedAt)}` : '';
    const ref = published ? `${published.repository}:${published.tag}` : refOf(image);
    const verdict = `${status}${took}${succeeded(outcome) ? `: ${ref}` : detail ? `: ${detail}` : ''}`;
    const log = failed || this.mode === 'plain' ? (build?.log ?? []) : [];
    this.print([...log, verdict].map((line) => `[${image.name}] ${line}`).join('\n'));
  }

  released({ image, releaseTags }: Outcome): void {
    if (this.mode !== 'quiet' && releaseTags?.size)
      this.print(`[${image.name}] tagged ${[...releaseTags.keys()].join(', ')}`);
  }

  private heartbeat(): void {
    for (const [name, { startedAt, step }] of this.running) {
      this.print(`[${name}] still building after ${duration(Date.now() - startedAt)}: ${step}`);
    }
  }

  /** One write, which takes the live lines away, adds the message, and draws them again. */
  private print(message?: string): void {
    const live = this.mode === 'tty' ? this.drawLive() : [];
    const erase = this.liveLines > 0 ? `\x1b[${this.liveLines}A\x1b[J` : '';
    this.liveLines = live.length;
    const lines = message === undefined ? live : [printable(message), ...live];
    this.terminal.write(erase + lines.map((line) => `${line}\n`).join(''));
  }

  private drawLive(): string[] {
    const now = Date.now();
    const spinner = SPINNER[Math.floor(now / REDRAW_MS) % SPINNER.length];
    const lines = [...this.running].map(([name, { startedAt, step }]) => {
      // A line that wraps or scrolls away cannot be erased, and a wide character takes two columns.
      const text = `${name} ${duration(now - startedAt)} ${printable(step).replace(/[^ -~]/gu, '?')}`;
      return `${spinner} ${text}`.slice(0, (this.terminal.columns || 80) - 1);
    });
    const room = Math.max(2, (this.terminal.rows || 24) - 2);
    return lines.length <= room ? lines : [...lines.slice(0, room - 1), `  and ${lines.length - room + 1} more`];
  }
}

/** What a build prints must not move the cursor. */
function printable(text: string): string {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\n\t]/gu, '');
}
