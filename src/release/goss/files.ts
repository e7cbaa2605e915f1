// A goss file, with all that it includes by `gossfile:`.
import { statSync } from 'node:fs';
import { dirname, isAbsolute, join, relative, sep } from 'node:path';
import { parse } from 'yaml';
import * as z from 'zod/mini';
import { digestOf } from '../../base/digest.ts';
import { listFolder } from '../../base/system/file-names.ts';
import { checkFile } from '../../syntax/limits.ts';
import { compileWildcard, hasWildcard, isWellFormed } from '../../syntax/patterns.ts';
import { readFoundFile } from '../../workspace/local-file.ts';

export interface GossFiles {
  /** By path, from the folder that holds them all. The first is the image's own. */
  readonly texts: ReadonlyMap<string, string>;
  readonly digest: string;
}

const Includes = z.object({
  gossfile: z.record(z.string(), z.catch(z.object({ file: z.optional(z.string()) }), {})),
});

export function readGossFiles(main: string, text: string): GossFiles {
  const found = new Map([[main, text]]);
  // A Map's iterator also visits what is added on the way.
  for (const [path, own] of found)
    for (const match of includesOf(own).flatMap((pattern) => expand(dirname(path), pattern))) {
      const file = found.has(match) ? undefined : readFoundFile(match);
      if (file) checkFile(file);
      if (file) found.set(match, file.text.replaceAll('\r\n', '\n'));
    }
  let root = dirname(main);
  while (![...found.keys()].every((path) => path.startsWith(join(root, sep)))) root = dirname(root);
  const texts = new Map(Array.from(found, ([path, own]) => [relative(root, path).replaceAll(sep, '/'), own]));
  // The image's folder may have another name in another clone.
  const named = Array.from(found, ([path, own]) => [relative(dirname(main), path).replaceAll(sep, '/'), own]);
  return { texts, digest: digestOf(JSON.stringify(named)) };
}

/**
 * A goss file is a template, and goss fills it in inside the image. So every branch counts, and a value stands for any
 * name. An absolute path is a file of the image.
 */
function includesOf(text: string): string[] {
  const filled = text.replace(/^\s*\{\{.*\}\}\s*$/gm, '').replace(/\{\{.*?\}\}/g, '\uE000');
  const document = parse(filled, { logLevel: 'silent', uniqueKeys: false, schema: 'failsafe' });
  const listed = Object.entries(Includes.safeParse(document).data?.gossfile ?? {});
  return listed.map(([key, { file }]) => (file || key).replaceAll('\uE000', '*')).filter((path) => !isAbsolute(path));
}

function expand(folder: string, pattern: string): string[] {
  const step = (parents: string[], name: string): string[] =>
    parents.flatMap((parent) => {
      if (!statSync(parent, { throwIfNoEntry: false })?.isDirectory()) return [];
      if (!hasWildcard(name) || !isWellFormed(name)) return join(parent, name);
      const names = listFolder(parent).map((entry) => entry.name);
      return names
        .filter(compileWildcard(name))
        .sort()
        .map((own) => join(parent, own));
    });
  return pattern.split('/').reduce(step, [folder]);
}
