import { isUtf8 } from 'node:buffer';
import { readFileSync } from 'node:fs';
import type { SourceFile } from '../syntax/source-file.ts';
import { loadProject } from '../workspace/offline.ts';

/** A Dockerfile to rewrite, and the way back to bytes. */
export interface SavedDockerfile {
  readonly file: SourceFile;
  /** Docker reads no UTF-16, so such a file comes back as UTF-8. */
  readonly wasUtf16: boolean;
  /** Keeps a byte-order mark, and the bytes of an old code page. */
  encode(text: string): Buffer;
}

export async function readSavedDockerfile(folder: string, path: string | undefined): Promise<SavedDockerfile> {
  const { file } = (await loadProject(folder, path)).dockerfile;
  const saved = readFileSync(file.name);
  const wasUtf16 = !saved.equals(file.bytes);
  const encoding = wasUtf16 || isUtf8(saved) ? 'utf8' : 'latin1';
  const mark = saved.subarray(0, saved.toString('latin1', 0, 3) === '\xef\xbb\xbf' ? 3 : 0);
  return {
    file: encoding === 'utf8' ? file : { ...file, text: saved.toString(encoding, mark.length) },
    wasUtf16,
    encode: (text) => Buffer.concat([mark, Buffer.from(text, encoding)]),
  };
}
