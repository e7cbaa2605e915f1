// The figures of a replay, as rows of text.
import { formatSize } from '../../base/sizes.ts';
import type { Cost, Replay, SideName, Totals } from '../result.ts';
import { formatSeconds, share } from './wording.ts';

/** The columns of figures that a replay has. */
export class FigureColumns {
  private readonly fields: readonly (readonly [field: keyof Cost, title: string])[];

  constructor({ warmUp, commits }: Replay) {
    const hasCache = [warmUp, ...commits].some(({ plain, dibble }) => (plain.cache ?? dibble.cache) !== undefined);
    this.fields = [['seconds', 'time'], ['pushed', 'push'], ...(hasCache ? [['cache', 'cache'] as const] : [])];
  }

  get titles(): string[] {
    return this.fields.flatMap(([, title]) => [`plain ${title}`, `Dibble ${title}`]);
  }

  cells({ plain, dibble }: Readonly<Record<SideName, Cost & { readonly error?: string }>>): string[] {
    return this.fields.flatMap(([field]) =>
      [plain, dibble].map((cost) => {
        if (cost.error !== undefined) return '-';
        return field === 'seconds' ? formatSeconds(cost.seconds) : formatSize(cost[field] ?? 0);
      }),
    );
  }

  /** With Dibble's share of each plain figure. */
  totalCells(totals: Totals): string[] {
    const shares = this.fields.flatMap(([field]) => ['', share(totals.dibble[field] ?? 0, totals.plain[field] ?? 0)]);
    return this.cells(totals).map((cell, index) => (shares[index] ? `${cell} (${shares[index]})` : cell));
  }
}

/** Each sum that covers some commit, with its name. */
export function totalRows({ total, dependencyTotal }: Replay): [name: string, totals: Totals][] {
  const rows: [string, Totals][] = [
    ['total', total],
    ['dependencies', dependencyTotal],
  ];
  return rows.filter(([, totals]) => totals.commits > 0);
}
