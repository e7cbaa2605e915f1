import { chmodSync, mkdirSync, mkdtempSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Viz } from '@viz-js/viz';
import { messageOf } from '../../syntax/diagnostic.ts';
import { ReleaseError } from '../errors.ts';
import { toDot } from '../list/dot.ts';
import type { Outcome } from '../outcome.ts';
import { anchorOf, type Run, toHtml } from './html.ts';
import { toJunit } from './junit.ts';
import { Markup } from './markup.ts';
import { COLOURS } from './style.ts';

export interface ReportOptions {
  /** Without it, the report has no graph. */
  readonly graphviz: Promise<Viz> | undefined;
  readonly junit: boolean;
}

export async function loadGraphviz(): Promise<Viz> {
  return (await import('@viz-js/viz')).instance();
}

/** A new folder for one run, made before any build so that a bad `--reports-dir` costs nothing. */
export function makeReportFolder(reportsDir: string, startedAt: number): string {
  try {
    mkdirSync(reportsDir, { recursive: true });
    const folder = mkdtempSync(
      join(reportsDir, `${new Date(startedAt).toISOString().replace(/\D/g, '').slice(0, 14)}-`),
    );
    // CI often collects artifacts as another user.
    chmodSync(folder, 0o755);
    return folder;
  } catch (error) {
    throw new ReleaseError(`Cannot write reports in ${reportsDir}: ${messageOf(error)}. Choose another --reports-dir.`);
  }
}

/** Gives the path of the HTML page. */
export async function writeReports(folder: string, run: Run, options: ReportOptions): Promise<string> {
  for (const { image, build } of run.outcomes) {
    if (!options.junit || !build?.suites.length) continue;
    mkdirSync(join(folder, 'junit'), { recursive: true });
    // No image name holds a plus, so `a/b` cannot meet another image's file.
    writeWhole(
      join(folder, 'junit', `junit-${image.name.replaceAll('/', '+')}.xml`),
      toJunit(image.name, build.suites),
    );
  }
  const page = join(folder, 'index.html');
  writeWhole(page, toHtml(run, options.graphviz && drawGraph(run.outcomes, await options.graphviz)));
  return page;
}

function drawGraph(outcomes: readonly Outcome[], graphviz: Viz): Markup {
  const statuses = new Map(outcomes.map(({ image, status }) => [image, status]));
  const dot = toDot([...statuses.keys()], (image) => {
    const status = statuses.get(image) ?? 'unchanged';
    return { fillcolor: COLOURS[status], color: '#7a828c', tooltip: status, href: `#${anchorOf(image.name)}` };
  });
  const svg = graphviz.renderString(dot, { format: 'svg' });
  return new Markup(svg.slice(svg.indexOf('<svg')));
}

/** A run that is killed leaves no half of a file for CI to choke on. */
function writeWhole(path: string, content: string): void {
  writeFileSync(`${path}.part`, content);
  renameSync(`${path}.part`, path);
}
