// Adds --delta to the copies of installed dependencies in a stage that becomes an image.
import { posix } from 'node:path';
import { insert } from '../../change.ts';
import type { Outline } from '../outline.ts';
import type { Stage } from '../place.ts';
import { isWithin } from '../recipe.ts';
import { isCopy, type Transfer, transfersOf } from '../transfers.ts';

const NOTE = 'Added --delta, which lays the image out by package, so that a push carries only what changed.';

export function addDeltas(original: Outline): Outline {
  let outline = original;
  for (const { id, node, stage } of original.places) {
    if (node.kind !== 'copy' || node.delta || node.seed || !original.isShipped(stage)) continue;
    const place = outline.place(id);
    if (!transfersOf(outline, place).some((transfer) => holdsDependencies(outline, transfer))) continue;
    outline = outline.edit((draft) =>
      draft.change(id, [insert(node.statement.keyword.length, ' --delta')]).note(id, NOTE),
    );
  }
  return outline;
}

/** The absolute folders in which a stage has installed dependencies, or been given them. */
function installedIn(outline: Outline, stage: Stage, seen: readonly Stage[] = []): string[] {
  if (seen.includes(stage)) return [];
  const own = stage.places.flatMap((place) => [
    ...(outline.step(place.id)?.works.flatMap(({ seed }) => seed.installsInto ?? []) ?? []),
    ...outline
      .stagesReadBy(place)
      .flatMap((other) =>
        installedIn(outline, other, [...seen, stage]).flatMap((folder) =>
          (isCopy(place) ? transfersOf(outline, place) : [])
            .filter(({ source }) => isWithin(folder, posix.join('/', source)))
            .map(({ source, target }) => posix.join(target, posix.relative(`/${source}`, folder))),
        ),
      ),
  ]);
  return stage.parent ? [...installedIn(outline, stage.parent, seen), ...own] : own;
}

function holdsDependencies(outline: Outline, { place, source }: Transfer): boolean {
  const path = posix.join('/', source);
  const folders = outline.stagesReadBy(place).flatMap((stage) => installedIn(outline, stage));
  return folders.some(
    (folder) => isWithin(folder, path) || (isWithin(path, folder) && /-packages$|\/python[\d.]*$|\/lib$/.test(path)),
  );
}
