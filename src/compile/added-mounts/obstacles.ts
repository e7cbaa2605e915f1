// Why a compile whose tool has a good cache still gets no mount. Files under a mount are in no layer.
import { joinPath } from '../../base/paths.ts';
import { type Command, pathOf, showCommand } from '../../shell/command.ts';
import { type CacheUse, WRITE_IT_YOURSELF } from '../../tools/caching/compiler-cache.ts';
import { isWithin, reachOf, showPath } from '../../tools/paths.ts';
import { activityOf, type Recognized, recognize } from '../../tools/recognize.ts';
import { isOpaque, type Refusal } from '../../tools/seeding/assess.ts';
import { type Fact, factsOf } from '../facts.ts';
import type { Transfer } from './stage-facts.ts';

/** What lies round one compile. The commands are with their scripts spelt out, and without the tool's own. */
export interface Neighbours {
  readonly isShipped: boolean;
  /** In its own RUN. */
  readonly before: readonly Command[];
  /** In its own RUN, and in every later one that stands on it. */
  readonly after: readonly Command[];
  /** What later stages take. */
  readonly readers: readonly Transfer[];
}

export function obstacleTo(use: CacheUse, { isShipped, before, after, readers }: Neighbours): Refusal | undefined {
  const { folder, place } = use;
  const shown = showPath(folder);
  if (isShipped) {
    const reason = `its stage is shipped, and the image would lack ${shown}`;
    return { reason, remedy: 'Build in a stage of its own, and copy the result' };
  }
  const reader = readers.find(({ sources }) => sources.some((path) => reachOf(joinPath('/', path)).overlaps(folder)));
  if (reader) {
    const reason = `line ${reader.fact.node.statement.span.startLine} takes ${shown} from its stage`;
    return { reason, remedy: 'Give it only the paths that the image needs' };
  }
  const toucher = [...before, ...after].map(recognize).find((one) => touches(one, folder));
  if (toucher)
    return { reason: `${showCommand(toucher.command, 1)} reads or removes ${shown}`, remedy: 'Take that out' };
  if ('variable' in place) return undefined;

  // The branches of an `if` repeat a script, so what comes before the first compile comes before the others.
  const earlier = new Set(before.map(({ words }) => words.join(' ')));
  const isFollower = ({ words }: Command): boolean => !earlier.has(words.join(' '));
  const unknown = after
    .filter(isFollower)
    .map(recognize)
    .find((one) => isOpaque(one) && activityOf(one) !== 'install');
  return (
    unknown && {
      reason: `${showCommand(unknown.command)} follows it, and may read ${shown}`,
      remedy: WRITE_IT_YOURSELF,
    }
  );
}

function touches({ command, reading }: Recognized, folder: string): boolean {
  const { reads, writes } = command.redirects;
  const reaches = (paths: readonly string[]): boolean => paths.some((path) => reachOf(path).overlaps(folder));
  if (reading?.kind === 'effect') {
    const removed = reading.changesAccess ? [] : (reading.tidies ?? []);
    return reaches([...reads, ...writes, ...(reading.reads ?? []), ...(reading.writes ?? []), ...removed]);
  }
  // Nearly every tool is given the project's folder, so only a path that leads further counts as naming the cache.
  const named = command.words.slice(1).map((word) => pathOf(command, word));
  return named.some((path) => !isWithin(command.cwd, path) && (isWithin(folder, path) || isWithin(path, folder)));
}

/** None can be made inside a bind mount that is read-only. `own` are the RUN's facts. */
export function whyNoMountPoint({ folder, place }: CacheUse, own: readonly Fact[]): Refusal | undefined {
  const isBound = factsOf(own, 'mount').some(
    ({ mount }) => mount?.kind === 'bind' && reachOf(mount.target).overlaps(folder),
  );
  return isBound && 'entries' in place
    ? { reason: 'the project lies in a bind mount', remedy: 'COPY it, or write the cache mount yourself' }
    : undefined;
}
