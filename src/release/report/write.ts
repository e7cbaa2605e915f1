import { chmodSync, mkdirSync, mkdtempSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CommandError, messageOf } from '../../base/errors.ts';
import { drawGraph } from './graph.ts';
import { type FinishedRun, toHtml } from './html.ts';
import { toJunit } from './junit.ts';

export interface ReportOptions {
  readonly graph: boolean;
  readonly junit: boolean;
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
    throw new CommandError(`Cannot write reports in ${reportsDir}: ${messageOf(error)}. Choose another --reports-dir.`);
  }
}

/** Gives the path of the HTML page. */
export function writeReports(folder: string, run: FinishedRun, options: ReportOptions): string {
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
  writeWhole(page, toHtml(run, options.graph ? drawGraph(run.outcomes) : undefined));
  return page;
}

/** A run that is killed leaves no half of a file for CI to choke on. */
export function writeWhole(path: string, content: string): void {
  writeFileSync(`${path}.part`, content);
  renameSync(`${path}.part`, path);
}
