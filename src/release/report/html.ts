import { refOf } from '../../workspace/graph/image.ts';
import { REPORT_TITLE } from '../../workspace/hash/own-output.ts';
import type { TestSuite } from '../goss/results.ts';
import { duration, type Outcome, succeeded, tally } from '../outcome.ts';
import { Markup, markup } from './markup.ts';
import { anchorOf, COLOURS, STYLE } from './style.ts';

export interface FinishedRun {
  readonly outcomes: readonly Outcome[];
  /** Why some release tags have not moved. */
  readonly fault?: string | undefined;
  readonly startedAt: number;
  readonly endedAt: number;
}

/** One page that loads nothing and runs no script. */
export function toHtml(run: FinishedRun, graph: Markup | undefined): string {
  const { outcomes, fault, startedAt, endedAt } = run;
  const legend = [...new Set(outcomes.map(({ status }) => status))].map(
    (status) => markup`${badge(status, COLOURS[status])} `,
  );
  const urgency = (outcome: Outcome): number => (succeeded(outcome) ? 2 : 0) + (outcome.build ? 0 : 1);
  return markup`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${REPORT_TITLE}${tally(outcomes)}</title>
<style>${new Markup(STYLE)}</style>
<h1>Build ${!fault && outcomes.every(succeeded) ? 'passed' : 'failed'}</h1>
${fault && markup`<p>${fault}</p>`}
<p class="quiet">${tally(outcomes)} &middot; ${duration(endedAt - startedAt)} &middot; ${new Date(startedAt).toUTCString()}</p>
${graph && markup`<h2>Graph</h2><p>${legend}</p><div class="graph">${graph}</div>`}
<h2>Timeline</h2>
${timeline(run)}
<h2>Images</h2>
${outcomes.toSorted((a, b) => urgency(a) - urgency(b)).map(section)}
</html>
`.source;
}

function badge(text: string, colour: string): Markup {
  return markup`<span class="badge" style="background:${colour}">${text}</span>`;
}

function timeline({ outcomes, startedAt, endedAt }: FinishedRun): Markup {
  const percent = (ms: number): string => ((100 * ms) / Math.max(1, endedAt - startedAt)).toFixed(2);
  const rows = outcomes
    .flatMap(({ image, status, build }) => (build ? [{ name: image.name, status, ...build }] : []))
    .sort((a, b) => a.startedAt - b.startedAt)
    .map((row) => {
      const took = row.endedAt - row.startedAt;
      const style = `margin-left:${percent(row.startedAt - startedAt)}%;width:${percent(took)}%;background:${COLOURS[row.status]}`;
      return markup`<a href="#${anchorOf(row.name)}">${row.name}</a>
<div class="track"><div class="bar" title="${row.status}" style="${style}"></div></div><span>${duration(took)}</span>\n`;
    });
  return rows.length > 0
    ? markup`<div class="timeline">${rows}</div>`
    : markup`<p class="quiet">Nothing was built.</p>`;
}

/** The anchor is inside the section, since a browser opens a closed `details` to show a link's target. */
function section(outcome: Outcome): Markup {
  const { image, status, detail, published, releaseTags, build } = outcome;
  const ref = published ? `${published.repository}:${published.tag}` : refOf(image);
  return markup`<details${build && !succeeded(outcome) ? ' open' : ''}>
<summary><b>${image.name}</b> ${badge(status, COLOURS[status])} <span class="quiet">${detail}</span></summary>
<p id="${anchorOf(image.name)}" style="scroll-margin-top:3rem"><code>${ref}</code> <code class="quiet">${published?.digest}</code></p>
${releaseTags?.size ? markup`<p>Released as <code>${[...releaseTags.keys()].join(', ')}</code></p>` : ''}
${build?.suites.map(testTable)}
${build && markup`<h3>Log</h3><div class="log${succeeded(outcome) ? '' : ' from-the-end'}"><pre>${build.log.join('\n')}</pre></div>`}
</details>\n`;
}

function testTable({ platform, cases }: TestSuite): Markup {
  const colours = { passed: COLOURS.built, failed: COLOURS.failed, skipped: COLOURS.skipped };
  const rows = cases.map(
    ({ name, result, message }) =>
      markup`<tr><td>${badge(result, colours[result])}<td>${name}<td class="quiet">${message}\n`,
  );
  return markup`<h3>Tests${platform ? ` on ${platform}` : ''}</h3><table>${rows}</table>`;
}
