import { join, posix } from 'node:path';
import { listFolder } from '../base/system/file-names.ts';
import type { IgnoreRules } from '../syntax/patterns.ts';
import type { SourceFile } from '../syntax/source-file.ts';
import type { Tree } from './catalog.ts';
import { SKIPPED_FOLDERS } from './dockerfiles.ts';
import { linkTargetOf, readLocalFile } from './local-file.ts';
import { SETTINGS_FILE } from './settings.ts';

/** A folder of this machine as the place to look for managed parents. The client would serve it as `clientName`. */
export function localTree(root: string, clientName: string, ignored?: IgnoreRules): Tree {
  const read = async (path: string): Promise<SourceFile | undefined> => readLocalFile(join(root, path), path);
  const walk = (folder: string): string[] =>
    listFolder(join(root, folder)).flatMap((entry) => {
      const path = posix.join(folder, entry.name);
      if (!entry.isDirectory()) return entry.isFile() || entry.isSymbolicLink() ? [path] : [];
      return SKIPPED_FOLDERS.includes(entry.name) || ignored?.ignores(path) ? [] : walk(path);
    });
  const origin = { kind: 'client', client: { name: clientName, session: undefined }, folder: '.' } as const;
  return {
    description: root,
    settings: () => read(SETTINGS_FILE),
    paths: async () => walk('.'),
    linkTarget: async (path) => linkTargetOf(join(root, path)),
    read,
    origin: async () => origin,
  };
}
