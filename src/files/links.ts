// The engine follows a link as if the tree were the whole filesystem, so no link and no `..` leads out of it.
import { childPath } from '../base/paths.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { answerOf, type Kinded, type Located, type TreeReader, type Walk, walkAsync, walkSync } from './tree.ts';

const MOST_LINKS = 255;

/** Where a path leads. `entry` is undefined if nothing is there. */
export interface Resolved<Item> extends Located<Item | undefined> {
  /** Every entry on the way, the last one too. A copy of the tree needs them for the path to work there. */
  readonly trail: readonly Located<Item>[];
  readonly isCircle: boolean;
}

/** A link that the client does not send, as the ignore file names it, counts as missing. */
export function* resolveLinks<Item extends Kinded>(
  tree: TreeReader<Item>,
  path: string,
  isSent: (link: string) => boolean = () => true,
): Walk<Resolved<Item>> {
  const top = { path: '', entry: tree.root };
  const pending = path.split('/').reverse();
  const trail: Located<Item>[] = [];
  let stack: Located<Item | undefined>[] = [];
  let links = 0;
  for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
    if (name === '..') stack.pop();
    if (name === '' || name === '.' || name === '..') continue;
    const parent = stack.at(-1) ?? top;
    const here = childPath(parent.path, name);
    const child = parent.entry && (yield* answerOf(tree.child(parent.entry, name)));
    const entry = child?.kind === 'link' && !isSent(here) ? undefined : child;
    if (entry) trail.push({ path: here, entry });
    if (entry?.kind !== 'link') {
      // A missing name does not end the walk: unlike the kernel, the engine takes `missing/../a` for `a`.
      stack.push({ path: here, entry });
      continue;
    }
    if (++links > MOST_LINKS) return { path, entry: undefined, trail, isCircle: true };
    const target = yield* answerOf(tree.target(entry));
    if (target.startsWith('/')) stack = [];
    pending.push(...target.split('/').reverse());
  }
  const last = stack.at(-1) ?? top;
  return { path: last.path, entry: last.entry, trail, isCircle: false };
}

/** Gives `path` free of links, whether or not it exists. `targetOf` gives undefined for anything but a link. */
export function followLinksSync(path: string, targetOf: (path: string) => string | undefined): string {
  return walkSync(follow(path, (step) => probed(step, targetOf(step))));
}

export function followLinks(path: string, targetOf: (path: string) => Promise<string | undefined>): Promise<string> {
  return walkAsync(follow(path, async (step) => probed(step, await targetOf(step))));
}

export function circleError(path: string): BuildError {
  return new BuildError('context', `${path} is a link that leads in a circle`, {
    hint: 'Point it at a file, or remove it.',
  });
}

/** An entry of a tree of which only the links are known. */
interface ProbedPath extends Kinded {
  readonly path: string;
  readonly target: string;
}

function probed(path: string, target: string | undefined): ProbedPath {
  return { kind: target === undefined ? 'folder' : 'link', path, target: target ?? '' };
}

function* follow(path: string, probe: (path: string) => ProbedPath | Promise<ProbedPath>): Walk<string> {
  const tree: TreeReader<ProbedPath> = {
    root: probed('', undefined),
    child: (parent, name) => probe(childPath(parent.path, name)),
    children: () => [],
    target: (link) => link.target,
  };
  const resolved = yield* resolveLinks(tree, path);
  if (resolved.isCircle) throw circleError(path);
  return resolved.path;
}
