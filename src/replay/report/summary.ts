// A replay as text.
import { alignColumns } from '../../base/columns.ts';
import { count } from '../../base/strings.ts';
import { printable } from '../../verify/summary.ts';
import type { Replay } from '../result.ts';
import { FigureColumns, totalRows } from './table.ts';
import {
  conclusionOf,
  describeExcused,
  describeSetup,
  faultsOf,
  shortId,
  verdictOf,
  whatDibbleDid,
} from './wording.ts';

const LONGEST_SUBJECT = 50;

export function summarize(replay: Replay): string {
  const results = [replay.warmUp, ...replay.commits];
  const columns = new FigureColumns(replay);
  const rows = results.map((result) => {
    const subject = result === replay.warmUp ? '(warm-up, not counted)' : result.subject.slice(0, LONGEST_SUBJECT);
    return [shortId(result), ...columns.cells(result), verdictOf(result), subject];
  });
  const sums = totalRows(replay).map(([name, totals]) => [
    name,
    ...columns.totalCells(totals),
    count(totals.commits, 'commit'),
  ]);
  const [titles = '', ...aligned] = alignColumns([['commit', ...columns.titles, 'images', ''], ...rows, ...sums], 2);
  const table = aligned.flatMap((line, index) => {
    const result = results[index];
    const details = result ? [...whatDibbleDid(result), ...faultsOf(result)] : [];
    return [line, ...details.map((detail) => `    ${detail}`)];
  });
  const paragraphs = [describeSetup(replay), [titles, ...table], describeExcused(replay), [conclusionOf(replay)]];
  return paragraphs
    .filter((lines) => lines.length > 0)
    .map((lines) => lines.map((line) => printable(line).trimEnd()).join('\n'))
    .join('\n\n');
}
