// A replay as one HTML page, which loads nothing and runs no script.
import { formatSize } from '../../base/sizes.ts';
import { count } from '../../base/strings.ts';
import { Markup, markup } from '../../release/report/markup.ts';
import { COLOURS, STYLE } from '../../release/report/style.ts';
import type { CommitResult, Cost, Replay, SideName } from '../result.ts';
import { FigureColumns, totalRows } from './table.ts';
import {
  conclusionOf,
  describeExcused,
  describeSetup,
  faultsOf,
  formatSeconds,
  share,
  shortId,
  verdictOf,
  whatDibbleDid,
} from './wording.ts';

const SIDES = [
  { side: 'plain', name: 'plain', colour: '#aab2bb' },
  { side: 'dibble', name: 'Dibble', colour: '#1f7a4d' },
] as const satisfies readonly { side: SideName; name: string; colour: string }[];

/** In the units of the SVG. */
const PLOT = { left: 70, top: 10, width: 1000, height: 170, bottom: 26, widestBar: 36 } as const;
const MOST_LABELS = 12;

const OWN_STYLE = `
svg { width: 100% } svg text { font: 12px ui-monospace, monospace; fill: #59636e }
table { border-collapse: collapse; width: 100% }
th { text-align: left; font-size: .85rem; padding-right: .7rem }
tr { border-top: 1px solid #e8ebee }
.figure { text-align: right; white-space: nowrap }
.total td { font-weight: bold }
`;

export function renderPage(replay: Replay): string {
  const { plain, dibble } = replay.total;
  const headline = `Dibble pushed ${formatSize(dibble.pushed)} in ${formatSeconds(dibble.seconds)}, and the plain build ${formatSize(plain.pushed)} in ${formatSeconds(plain.seconds)}.`;
  const excused = describeExcused(replay);
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Dibble replay: ${count(replay.commits.length, 'commit')}</title>
<style>${new Markup(STYLE + OWN_STYLE)}</style>
<h1>Replay of ${count(replay.commits.length, 'commit')}</h1>
<p><b>${conclusionOf(replay)}</b> ${headline}</p>
<p class="quiet">${describeSetup(replay).join(' ')}</p>
${chart(replay, 'Bytes pushed', 'pushed', formatSize)}
${chart(replay, 'Build time', 'seconds', formatSeconds)}
${plain.cache === undefined ? '' : chart(replay, 'Layer cache uploaded besides', 'cache', formatSize)}
<h2>Commits</h2>
${table(replay)}
${excused.length > 0 ? markup`<h2>Listed apart</h2><pre class="log">${excused.join('\n')}</pre>` : ''}
</html>
`.source;
}

/** A pair of bars for each commit, the oldest on the left. */
function chart(
  { commits, total }: Replay,
  title: string,
  field: keyof Cost,
  format: (value: number) => string,
): Markup {
  const figureOf = (result: CommitResult, side: SideName): number =>
    result[side].error === undefined ? (result[side][field] ?? 0) : 0;
  const highest = Math.max(...commits.flatMap((result) => SIDES.map(({ side }) => figureOf(result, side)))) || 1;
  const slot = PLOT.width / commits.length;
  const barWidth = Math.min(PLOT.widestBar, slot * 0.4);
  const baseline = PLOT.top + PLOT.height;

  const grid = [0, 0.5, 1].map((part) => {
    const y = baseline - part * PLOT.height;
    const label = format(field === 'seconds' ? part * highest : Math.round(part * highest));
    return markup`<path d="M${PLOT.left} ${y}h${PLOT.width}" stroke="#d5dae0"/><text x="${PLOT.left - 6}" y="${y + 4}" text-anchor="end">${label}</text>`;
  });
  const pairs = commits.map((result, index) => {
    const middle = PLOT.left + (index + 0.5) * slot;
    const bars = SIDES.map(({ side, name, colour }, position) => {
      const figure = figureOf(result, side);
      const height = figure > 0 ? Math.max(1, (figure / highest) * PLOT.height) : 0;
      const x = middle + (position - 1) * barWidth;
      return markup`<rect x="${x.toFixed(1)}" y="${(baseline - height).toFixed(1)}" width="${barWidth.toFixed(1)}" height="${height.toFixed(1)}" fill="${colour}"><title>${name}, ${format(figure)}: ${result.subject}</title></rect>`;
    });
    const hasLabel = index % Math.ceil(commits.length / MOST_LABELS) === 0;
    const label = markup`<text x="${middle.toFixed(1)}" y="${baseline + 18}" text-anchor="middle">${result.commit.slice(0, 7)}</text>`;
    return markup`${bars}${hasLabel ? label : ''}\n`;
  });
  const legend = SIDES.map(
    ({ side, name, colour }) =>
      markup`<span style="color:${colour}">&#9632;</span> ${name} ${format(total[side][field] ?? 0)} `,
  );
  const dibbleShare = share(total.dibble[field] ?? 0, total.plain[field] ?? 0);
  return markup`<h2>${title}</h2><p>${legend}${dibbleShare && `(${dibbleShare})`}</p>
<svg viewBox="0 0 ${PLOT.left + PLOT.width} ${baseline + PLOT.bottom}" role="img" aria-label="${title}, for each commit">${grid}${pairs}</svg>`;
}

function table(replay: Replay): Markup {
  const columns = new FigureColumns(replay);
  const figures = (cells: readonly string[]): Markup[] => cells.map((cell) => markup`<td class="figure">${cell}`);
  const rows = [replay.warmUp, ...replay.commits].map((result) => {
    const colour = result.agree === null ? COLOURS.skipped : COLOURS[result.agree ? 'built' : 'failed'];
    const note = result === replay.warmUp ? 'warm-up, not counted' : result.changesDependencies ? 'dependencies' : '';
    const details = [...whatDibbleDid(result), ...faultsOf(result)].join('\n');
    return markup`<tr><td class="figure">${shortId(result)}<td>${result.subject} ${note && markup`<span class="quiet">(${note})</span>`}<div class="quiet">${details}</div>${figures(columns.cells(result))}<td><span class="badge" style="background:${colour}">${verdictOf(result)}</span></td>\n`;
  });
  const sums = totalRows(replay).map(
    ([name, totals]) =>
      markup`<tr class="total"><td class="figure">${name}<td>${count(totals.commits, 'commit')}${figures(columns.totalCells(totals))}<td></td>\n`,
  );
  const titles = columns.titles.map((title) => markup`<th class="figure">${title}`);
  return markup`<table><tr><th>commit<th>subject, and what Dibble did${titles}<th>images</th>\n${rows}${sums}</table>`;
}
