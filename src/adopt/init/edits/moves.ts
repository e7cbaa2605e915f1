// Moves instructions down, with their meaning kept.
import { posix } from 'node:path';
import { type Change, wordsOf } from '../../change.ts';
import type { Id } from '../../draft.ts';
import { Decline } from '../decline.ts';
import type { Outline } from '../outline.ts';
import { type Place, resolvePath, type Stage } from '../place.ts';
import { isWithin } from '../recipe.ts';
import { pathsOf } from '../second-run.ts';
import { isCopy, transfersOf } from '../transfers.ts';

export function mentions({ node: { statement } }: Place, names: Iterable<string>): string | undefined {
  const text = [statement.text, ...statement.heredocs.map(({ body }) => body)].join('\n');
  const used = new Set(Array.from(text.matchAll(/\$\{?(\w+)/g), ([, name]) => name));
  return [...names].find((name) => used.has(name));
}

export function namesSetBy({ node }: Place): string[] {
  if (node.kind === 'arg') return node.declarations.map(({ name }) => name);
  return node.kind === 'env' ? node.pairs.map(([name]) => name) : [];
}

/** What a COPY or ADD needs so as to put its files in the same place from below `passed`. */
function changesToPass(place: Place, passed: readonly Place[], remedy: string): Change[] {
  const { node } = place;
  const variable = mentions(place, passed.flatMap(namesSetBy));
  if (variable)
    throw new Decline(
      `a ${node.kind.toUpperCase()} that would have to move uses ${variable}, which is set again below it. ${remedy}`,
    );
  if (node.kind !== 'copy' && node.kind !== 'add') return [];
  if (/^[/$]/.test(node.destination) || !passed.some((other) => other.node.kind === 'workdir')) return [];
  const last = wordsOf(node.statement).at(-1);
  if (place.workdir === undefined || last?.text !== node.destination || /[$\s]/.test(place.workdir))
    throw new Decline(`a COPY would have to move past a WORKDIR. ${remedy}`);
  const path = resolvePath(place.workdir, node.destination);
  return [{ ...last, text: /(?:^|\/)\.?$/.test(node.destination) && path !== '/' ? `${path}/` : path }];
}

/** The absolute paths that an instruction makes if they are missing, with the folders above them. */
function pathsMadeBy(outline: Outline, place: Place): string[] {
  if (place.node.kind === 'workdir') return [resolvePath(place.workdir, place.fill(place.node.value))];
  if (place.node.kind !== 'run') return transfersOf(outline, place).map(({ target }) => target);
  const sites = outline.step(place.id)?.sites ?? [];
  return sites.filter(({ command }) => /^mkdir | venv /.test(command.line)).flatMap(pathsOf);
}

const ownerOf = ({ node, user }: Place): string =>
  node.kind === 'copy' || node.kind === 'add' ? node.chown || 'root' : user;

/** Every base image has these already. */
const SYSTEM_FOLDER =
  /^\/(?:usr(?:\/local)?(?:\/(?:s?bin|lib|share|src))?|var(?:\/lib|\/log)?|opt|home|srv|etc|tmp|root)?$/;

function commonFolder(a: string, b: string): string {
  return isWithin(b, a) ? a : commonFolder(posix.dirname(a), b);
}

/**
 * A folder that would get another owner if a place went below `passed`. It belongs to the instruction that makes it,
 * and no later COPY changes that.
 */
function folderChangingOwner(outline: Outline, place: Place, passed: readonly Place[]): string | undefined {
  const existing = outline.above(place).flatMap((other) => pathsMadeBy(outline, other));
  for (const target of pathsMadeBy(outline, place)) {
    const sharedWith = (other: Place): string | undefined =>
      pathsMadeBy(outline, other)
        .map((path) => commonFolder(path, target))
        .find((path) => !SYSTEM_FOLDER.test(path) && !existing.some((made) => isWithin(made, path)));
    const maker = passed.find(sharedWith);
    if (maker && ownerOf(maker) !== ownerOf(place)) return sharedWith(maker);
  }
  return undefined;
}

/** Puts places of one stage right below a later one of it. */
export function moveBelow(outline: Outline, moved: readonly Place[], anchor: Place, remedy: string): Outline {
  const { places } = anchor.stage;
  const indexOf = ({ id }: Place): number => places.findIndex((place) => place.id === id);
  const ids = moved.map(({ id }) => id);
  return outline.edit((draft) =>
    moved
      .reduce((changed, place) => {
        const passed = places.slice(indexOf(place) + 1, indexOf(anchor) + 1).filter(({ id }) => !ids.includes(id));
        const folder = folderChangingOwner(outline, place, passed);
        if (folder) throw new Decline(`a COPY would have to move, and ${folder} would get another owner. ${remedy}`);
        return changed.change(place.id, changesToPass(place, passed, remedy));
      }, draft)
      .move(ids, anchor.id),
  );
}

/** Takes places out of a stage that is only built upon, and puts them at the top of each stage that builds on it. */
export function moveIntoChildren(outline: Outline, wanted: readonly Place[], stage: Stage, remedy: string): Outline {
  // A WORKDIR at the end goes along, so that it does not make the folder of a COPY --chown as root.
  const rest = stage.places.slice(stage.places.indexOf(wanted[0] as Place));
  const takesRest =
    wanted.some((place) => isCopy(place) && ownerOf(place) !== 'root') &&
    rest.every((place) => wanted.includes(place) || place.node.kind === 'workdir');
  const moved = takesRest ? rest : wanted;
  if (outline.readersOf(stage).length > 0)
    throw new Decline(
      `an instruction would have to leave the stage ${stage.name}, whose files another one reads. ${remedy}`,
    );
  const ids = moved.map(({ id }) => id);
  const last = stage.places.at(-1) as Place;
  let { draft } = ids.includes(last.id)
    ? settle(outline, moved, stage, remedy)
    : moveBelow(outline, moved, last, remedy);
  const [first, ...others] = outline.stages.filter(({ parent }) => parent === stage) as [Stage, ...Stage[]];
  for (const child of others) for (const id of ids.toReversed()) draft = draft.duplicate(id, child.id);
  const note = `Moved this out of the stage ${stage.name}, into each stage that builds on it, to be near the step that it concerns.`;
  return outline.edit(() => draft.move(ids, first.id).note(ids[0] as Id, note));
}

/** Brings them together at the end of a stage whose last instruction is one of them. */
function settle(outline: Outline, moved: readonly Place[], { places }: Stage, remedy: string): Outline {
  const anchor = places.findLast((place) => !moved.includes(place));
  const above = moved.filter((place) => anchor && places.indexOf(place) < places.indexOf(anchor));
  return anchor && above.length > 0 ? moveBelow(outline, above, anchor, remedy) : outline;
}
