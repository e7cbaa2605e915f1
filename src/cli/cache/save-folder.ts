// Writes a save into a folder. Wherever that is cut off, each cache there is whole: the old one or the new.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { lock } from 'proper-lockfile';
import { CommandError, messageOf } from '../../base/errors.ts';
import { makeScratch } from '../../base/system/scratch.ts';
import { CACHE_ARGS, CACHE_TARGETS } from '../../protocol/cache-controls.ts';
import { DESCRIPTION_FILE } from '../../protocol/saved-caches.ts';
import { folderOutput } from './buildx.ts';

const REPLACED_CONTEXT = 'dibble-replaced';
const MOST_ROUNDS = 6;
/** It outlasts the ten seconds after which the lock of a killed save counts as stale. */
const WAIT_FOR_LOCK = { retries: 150, factor: 1, minTimeout: 100 };

export async function saveToFolder(folder: string, build: (args: readonly string[]) => Promise<void>): Promise<void> {
  try {
    mkdirSync(folder, { recursive: true });
  } catch (error) {
    throw new CommandError(`Cannot save to ${folder}: ${messageOf(error)}. Choose another folder.`);
  }
  // On the same filesystem, so that a rename puts a file in place.
  const scratch = await makeScratch(folder);
  try {
    for (let round = 0; round < MOST_ROUNDS; round++) {
      const draft = join(scratch.folder, String(round));
      const before = stateOf(folder);
      const replaced = [
        `--build-context=${REPLACED_CONTEXT}=${folder}`,
        `--build-arg=${CACHE_ARGS.replace}=${REPLACED_CONTEXT}`,
      ];
      await build([`--target=${CACHE_TARGETS.save}`, ...replaced, folderOutput(draft)]);
      const unlock = await lock(folder, { lockfilePath: join(folder, '.dibble-lock'), retries: WAIT_FOR_LOCK });
      try {
        // Otherwise another save has ended meanwhile, and the next round merges with it.
        if (stateOf(folder) === before) return install(draft, folder);
      } finally {
        await unlock();
      }
    }
    throw new CommandError(`Other saves keep replacing ${folder}. Save again when they have ended.`);
  } finally {
    await scratch.remove();
  }
}

/** Two files cannot be replaced at once. So while an archive is, both descriptions are there, and a restore tries each. */
function install(draft: string, folder: string): void {
  for (const path of descriptionsIn(draft)) {
    const [place, name] = [join(folder, dirname(path)), basename(path, '.json')];
    const isSpare = (file: string): boolean => file.startsWith(`${name}-next-`);
    const spare = join(place, `${name}-next-${Date.now().toString(16).padStart(16, '0')}.json`);
    mkdirSync(place, { recursive: true });
    renameSync(join(draft, path), spare);
    renameSync(join(draft, dirname(path), `${name}.tar`), join(place, `${name}.tar`));
    renameSync(spare, join(folder, path));
    for (const file of readdirSync(place).filter(isSpare)) rmSync(join(place, file));
  }
}

function stateOf(folder: string): string {
  const read = (path: string): string => (existsSync(path) ? readFileSync(path, 'utf8') : '');
  return JSON.stringify(descriptionsIn(folder).map((path) => [path, read(join(folder, path))]));
}

/** A save for several platforms has a folder for each. */
function descriptionsIn(folder: string): string[] {
  const places = ['', ...readdirSync(folder).filter((name) => /^linux_\w+$/.test(name))];
  const paths = places.flatMap((place) => readdirSync(join(folder, place)).map((name) => join(place, name)));
  return paths.filter((path) => DESCRIPTION_FILE.test(basename(path))).sort();
}
