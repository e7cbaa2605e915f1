import { readFileSync } from 'node:fs';
import type { SourceFile } from '../syntax/source-file.ts';
import { loadProject } from '../workspace/offline.ts';

const BOM = '\uFEFF';

/** A Dockerfile to rewrite, and what its text does not tell of how it was saved. */
export interface SavedDockerfile {
  readonly file: SourceFile;
  /** Docker reads no UTF-16, so such a file comes back as UTF-8. */
  readonly wasUtf16: boolean;
  /** The byte-order mark that it starts with, or nothing. */
  readonly mark: string;
}

export async function readSavedDockerfile(folder: string, path: string | undefined): Promise<SavedDockerfile> {
  const { file } = (await loadProject(folder, path)).dockerfile;
  const saved = readFileSync(file.name);
  return { file, wasUtf16: !saved.equals(file.bytes), mark: saved.toString('utf8', 0, 3) === BOM ? BOM : '' };
}
