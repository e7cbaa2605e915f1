import { readdir, readFile, stat } from 'node:fs/promises';
import { isAbsolute, join, resolve } from 'node:path';
import { CommandError, codeOf, messageOf } from '../../base/errors.ts';
import { makeScratch } from '../../base/system/scratch.ts';
import { parseReference } from '../../compile/sources/reference.ts';
import { CACHE_ARGS, CACHE_TARGETS, LIST_FILE, type ListedCache, splitList } from '../../protocol/cache-controls.ts';
import { saveToImage } from '../../release/publish/save-image.ts';
import { UsageError } from '../exit.ts';
import { folderOutput, type ProjectFlags, runCacheBuild, withCacheBuilder } from './buildx.ts';
import { saveToFolder } from './save-folder.ts';
import { formatTable } from './table.ts';

const PREPARE = [`--target=${CACHE_TARGETS.prepare}`, '--output=type=cacheonly'];

export async function list(flags: ProjectFlags, asJson: boolean): Promise<void> {
  const scratch = await makeScratch();
  const folder = join(scratch.folder, 'list');
  try {
    const args = [`--target=${CACHE_TARGETS.list}`, folderOutput(folder)];
    await runCacheBuild(flags, { action: 'list the caches', args, quiet: true });
    // With several platforms, each has a folder with the whole list in it.
    const path = (await readdir(folder, { recursive: true })).find((name) => name.endsWith(LIST_FILE)) ?? LIST_FILE;
    const caches: ListedCache[] = JSON.parse(await readFile(join(folder, path), 'utf8'));
    console.log(asJson ? JSON.stringify(caches, null, 2) : formatTable(caches));
  } finally {
    await scratch.remove();
  }
}

export async function save(flags: ProjectFlags, to: string, insecure: boolean | undefined): Promise<void> {
  const ref = isFolder(to) ? undefined : checkImage(to);
  await withCacheBuilder(flags, (builder) => {
    const build = (args: readonly string[]): Promise<void> => builder.run({ action: 'save the caches', args });
    if (ref === undefined) return saveToFolder(resolve(to), build);
    return saveToImage({ ...builder, ref, env: process.env, insecure, outputFields: [], build });
  });
  console.log(`Saved the caches to ${to}.`);
}

export async function restore(flags: ProjectFlags, from: string): Promise<void> {
  const sources: string[] = [];
  const contexts: string[] = [];
  const named = (flags['build-context'] ?? []).map((pair) => pair.split('=')[0]);
  for (const source of listOf(from, 'an image or a folder')) {
    if (!isFolder(source)) sources.push(named.includes(source) ? source : checkImage(source));
    else if (await stat(source).catch(unlessMissing)) {
      const name = `folder-${contexts.length + 1}`;
      sources.push(name);
      contexts.push(`--build-context=${name}=${resolve(source)}`);
    } else console.error(`${source} does not exist, which is normal on a first run.`);
  }
  if (sources.length === 0) return;
  const args = [...PREPARE, ...contexts, `--build-arg=${CACHE_ARGS.restore}=${sources.join(',')}`];
  await runCacheBuild(flags, { action: 'restore the caches', args });
}

export async function clear(flags: ProjectFlags, text: string): Promise<void> {
  const ids = listOf(text, "a cache's id");
  const args = [...PREPARE, `--build-arg=${CACHE_ARGS.clear}=${text}`];
  await runCacheBuild(flags, { action: `clear ${ids.join(', ')}`, args });
  console.log(`Cleared ${ids.join(', ')}.`);
}

export async function exportFiles(flags: ProjectFlags, id: string, folder: string): Promise<void> {
  // buildx would write over whatever is there.
  if ((await readdir(folder).catch(unlessMissing))?.length)
    throw new CommandError(`${folder} is not empty. Export to a new folder, or empty this one first.`);
  const args = [`--target=${CACHE_TARGETS.export}${id}`, folderOutput(resolve(folder))];
  await runCacheBuild(flags, { action: `export ${id}`, args });
  console.log(`Exported ${id} to ${folder}.`);
}

const isFolder = (place: string): boolean => place.startsWith('.') || isAbsolute(place);

/** Docker would take a bare `caches` for one of Docker Hub's own images, which is never what is meant. */
function checkImage(name: string): string {
  try {
    if (!name.includes('/')) throw new Error('it names no registry or user');
    parseReference(name);
    return name;
  } catch (error) {
    throw new UsageError(`"${name}" is not an image: ${messageOf(error)}. For a folder, write ./${name}`);
  }
}

function listOf(text: string, what: string): string[] {
  const items = splitList(text);
  if (items.length === 0) throw new UsageError(`Expected ${what}, but got "${text}".`);
  return items;
}

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
  return undefined;
}
