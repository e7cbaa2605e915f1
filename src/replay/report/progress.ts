import { formatSize } from '../../base/sizes.ts';
import { printable } from '../../verify/summary.ts';
import type { Commit } from '../history/commits.ts';
import type { ReplayObserver } from '../replay.ts';
import type { BuildCost, CommitResult } from '../result.ts';
import { faultsOf, formatSeconds, shortId, verdictOf, whatDibbleDid } from './wording.ts';

const CLEAR_LINE = '\r\x1b[K';

/** Prints each commit's result as it comes. A terminal also gets one line that shows the running step. */
export class ReplayProgress implements ReplayObserver {
  private heading = '';
  private readonly warnings = new Set<string>();

  constructor(
    private readonly stream: NodeJS.WriteStream,
    private readonly mode: 'tty' | 'plain' | 'quiet',
  ) {}

  starting(commit: Commit, position: number, count: number): void {
    this.heading = `[${position === 0 ? 'warm-up' : `${position}/${count}`}] ${shortId(commit)}`;
  }

  activity(text: string): void {
    if (this.mode !== 'tty') return;
    const width = (this.stream.columns || 80) - 1;
    this.stream.write(CLEAR_LINE + printable(`${this.heading} ${text}`).slice(0, width));
  }

  finished(result: CommitResult): void {
    if (this.mode === 'quiet') return;
    const figures = `plain ${describeCost(result.plain)}; Dibble ${describeCost(result.dibble)}`;
    const details = [...whatDibbleDid(result), ...faultsOf(result)].map((line) => `    ${line}`);
    this.print([`${this.heading} ${verdictOf(result)}: ${figures}: ${result.subject}`, ...details]);
  }

  /** Both sides meet the same faults, and one mention is enough. */
  warn(message: string): void {
    if (!this.warnings.has(message)) this.print(message.split('\n'));
    this.warnings.add(message);
  }

  clear(): void {
    if (this.mode === 'tty') this.stream.write(CLEAR_LINE);
  }

  private print(lines: readonly string[]): void {
    this.clear();
    this.stream.write(`${lines.map(printable).join('\n')}\n`);
  }
}

function describeCost({ seconds, pushed, cache, error }: BuildCost): string {
  if (error !== undefined) return 'failed';
  const cacheText = cache === undefined ? '' : `, ${formatSize(cache)} of cache`;
  return `${formatSeconds(seconds)}, ${formatSize(pushed)}${cacheText}`;
}
