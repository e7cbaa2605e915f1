// The reports as text.
import { count } from '../base/strings.ts';
import { showPath } from '../tools/paths.ts';
import type { Cause, Location } from './causes.ts';
import type { FileChange } from './changes.ts';
import type { HistoryReport } from './history.ts';
import type { SinceReport, StepName, StepReport } from './since.ts';

const FILES_SHOWN = 5;
const LONGEST_NAME = 100;
const BAR_WIDTH = 20;

const CHANGES: Readonly<Record<FileChange['change'], string>> = {
  added: 'added',
  removed: 'removed',
  edited: 'edited',
  mode: 'changed in mode',
  unknown: 'may differ, as git keeps no record of it',
};

const at = ({ file, line }: Location): string => `${showPath(file)}:${line}`;
const oneLine = (text: string): string =>
  text.replace(/[\p{C}\s]+/gu, ' ').replace(new RegExp(`(?<=^.{${LONGEST_NAME}}).{4,}`), '...');
const title = (step: StepName): string => `${at(step)}  ${oneLine(step.name)}`;

export function sinceAsText({ since, stepCount, steps, may, notes }: SinceReport): string {
  const commit = since.commit.slice(0, 7);
  const name = since.commit.startsWith(since.ref) ? commit : `${since.ref} (${commit})`;
  const sure = steps.filter(({ status }) => status === 'runs').length;
  const more = steps.length > sure ? `, and ${steps.length - sure} may` : '';
  const headline = `Since ${name}, ${sure || 'none'} of ${count(stepCount, 'step')} will run again${more}.`;
  const doubts =
    may.length > 0 ? [['Steps may also run again if:', ...may.map((doubt) => `  ${oneLine(doubt)}`)].join('\n')] : [];
  return [headline, ...notes, ...(steps.length > 0 ? [steps.flatMap(describeStep).join('\n')] : []), ...doubts].join(
    '\n\n',
  );
}

function describeStep(step: StepReport): string[] {
  const { status, causes, follows, seed, mounts = [] } = step;
  const place = (other: Location): string => (other.file === step.file ? `line ${other.line}` : at(other));
  const reasons = [
    ...causes.flatMap(describeCause),
    ...follows.map((input) =>
      input.reads ? `if what it takes from ${place(input)} comes out different` : `follows from ${place(input)}`,
    ),
  ];
  const verdicts = { yes: 'a seed will shorten it', may: 'a seed may shorten it', no: 'no seed will shorten it' };
  if (seed && (seed.shortens !== 'no' || !mounts.some(({ shortens }) => shortens === 'may')))
    reasons.push(`${verdicts[seed.shortens]}: ${seed.reason}`);
  for (const { shortens, tool, reason } of mounts)
    reasons.push(
      `${shortens === 'no' ? `no cache mount for ${tool}` : `a cache mount for ${tool} may shorten it`}: ${reason}`,
    );
  return [`${status.padEnd(4)}  ${title(step)}`, ...[...new Set(reasons)].map((reason) => `        ${reason}`)];
}

function describeCause(cause: Cause): string[] {
  switch (cause.kind) {
    case 'files':
      return Object.entries(CHANGES).flatMap(([change, words]) => {
        const paths = cause.files.filter((file) => file.change === change).map(({ path }) => path);
        return paths.length > 0 ? `${words}: ${listPaths(paths)}` : [];
      });
    case 'line':
      return [`${cause.change}: ${at(cause)}  ${oneLine(cause.text)}`];
    case 'arg':
    case 'env':
      return [`${cause.kind.toUpperCase()} ${cause.name} has changed, at ${at(cause)}`];
    case 'image':
      return [`it now uses ${cause.name}`];
    case 'parent':
      return [`its managed parent has changed: ${showPath(cause.file)}`];
  }
}

export function listPaths(paths: readonly string[]): string {
  const rest = paths.length > FILES_SHOWN ? ` and ${paths.length - FILES_SHOWN} more` : '';
  return (
    paths
      .slice(0, FILES_SHOWN)
      .map((path) => showPath(path))
      .join(', ') + rest
  );
}

export function historyAsText({ commits, steps, advice, notes }: HistoryReport, hasBars: boolean): string {
  if (commits === 0) return ['There is no earlier commit to replay.', ...notes].join('\n\n');
  const percent = (part: number): string => `${Math.round((100 * part) / commits)}%`;
  const rows = steps.flatMap((step) => {
    const width = (part: number): number => Math.ceil((BAR_WIDTH * part) / commits);
    const bar = hasBars
      ? `${'█'
          .repeat(width(step.runs))
          .padEnd(width(step.runs + step.may), '▒')
          .padEnd(BAR_WIDTH, '·')} `
      : '';
    const lead = `${bar}${percent(step.runs).padStart(4)}  `;
    const blame = step.blame.map(({ path, commits: part }) => `${showPath(path)} (${part})`).join(', ');
    const details = [step.may > 0 && `may have in ${percent(step.may)} more`, blame].filter(Boolean).join('; ');
    return [lead + title(step), ...(details ? [`${' '.repeat(lead.length + 2)}${details}`] : [])];
  });
  const edits = advice.map(
    ({ kind, text, runs }) =>
      `- ${text}\n  It would have ${kind === 'seed' || kind === 'mount' ? 'shortened' : 'spared'} ${count(runs, 'run')} of commands.`,
  );
  return [
    `How often each step would have run again, in the last ${count(commits, 'commit')}:`,
    rows.join('\n'),
    ...(edits.length > 0 ? [['What would save most:', ...edits].join('\n')] : []),
    ...notes,
  ].join('\n\n');
}
