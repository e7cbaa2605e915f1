// What earlier commits have shown to differ between two plain builds, so that few commits need a second one.
//
// Invariant: a doubt is never settled here. What this does not excuse is judged by a new plain build.
import { posix } from 'node:path';
import { comesAndGoes, type Difference, formOf } from '../../verify/differences.ts';
import type { Listing } from '../../verify/listing.ts';
import { groupBy } from '../../verify/summary.ts';

/** A folder with fewer files proves nothing about its next one. */
const FILES_OF_A_NOISY_FOLDER = 8;

export class KnownNoise {
  private readonly varying = new Set<string>();
  /** For each form of a random name, how many such names a plain build has had. */
  private readonly randomNames = new Map<string, number>();
  /** Folders in which every file had other content, such as npm's index of downloads. */
  private noisyFolders = new Set<string>();

  /** `betweenPlain` compares a second plain build with the one whose files are `plainFiles`. */
  learn(betweenPlain: readonly Difference[], plainFiles: Listing): void {
    for (const difference of betweenPlain) if (!comesAndGoes(difference)) this.varying.add(keyOf(difference));
    for (const [group, roots] of rootsByForm(betweenPlain))
      this.randomNames.set(group, Math.max(roots.length, this.randomNames.get(group) ?? 0));
    const changed = new Set(betweenPlain.filter(({ kind }) => kind === 'content').map(({ path }) => path));
    this.noisyFolders = foldersWithOnly(changed, plainFiles);
  }

  /**
   * Tells which of `suspects` are known noise. `looksStale` picks the paths that have changed in the plain image and not
   * in Dibble's. That is how a wrong seed shows, so it takes more than the path's own past to excuse one.
   */
  excuses(suspects: readonly Difference[], looksStale: (path: string) => boolean): (suspect: Difference) => boolean {
    const groups = rootsByForm(suspects);
    const randomRoots = new Set<string>();
    for (const [group, roots] of groups) {
      // A random name takes the place of another. One that is simply absent, or one too many, may be a package.
      const opposite = group.replace(/^(extra|missing) /, (_, kind) => (kind === 'extra' ? 'missing ' : 'extra '));
      const isPaired = groups.get(opposite)?.length === roots.length;
      if (isPaired && roots.length <= (this.randomNames.get(group) ?? 0))
        for (const root of roots) randomRoots.add(keyOf(root));
    }
    return (suspect) => {
      const { path, kind } = suspect;
      if (comesAndGoes(suspect)) return [path, ...foldersOf(path)].some((root) => randomRoots.has(`${kind} ${root}`));
      if (kind === 'content' && foldersOf(path).some((folder) => this.noisyFolders.has(folder))) return true;
      return this.varying.has(keyOf(suspect)) && !looksStale(path);
    };
  }
}

const keyOf = ({ kind, path }: Difference): string => `${kind} ${path}`;

/** The paths that come and go, without those inside a folder that does. They are grouped by kind and form. */
function rootsByForm(differences: readonly Difference[]): Map<string, Difference[]> {
  const coming = differences.filter(comesAndGoes);
  const keys = new Set(coming.map(keyOf));
  const roots = coming.filter(({ path, kind }) => !keys.has(`${kind} ${posix.dirname(path)}`));
  return groupBy(roots, ({ path, kind }) => `${kind} ${formOf(path)}`);
}

function foldersWithOnly(paths: ReadonlySet<string>, files: Listing): Set<string> {
  const counts = new Map<string, number>();
  for (const path of paths) for (const folder of foldersOf(path)) counts.set(folder, (counts.get(folder) ?? 0) + 1);
  const folders = new Set([...counts].flatMap(([folder, count]) => (count >= FILES_OF_A_NOISY_FOLDER ? folder : [])));
  for (const [path, { type }] of folders.size > 0 ? files : [])
    if (type !== 'directory' && !paths.has(path)) for (const folder of foldersOf(path)) folders.delete(folder);
  return folders;
}

/** All but the root. */
function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let end = path.lastIndexOf('/'); end > 0; end = path.lastIndexOf('/', end - 1)) folders.push(path.slice(0, end));
  return folders;
}
