// How an image's folder is handed to buildx.
import { copyFileSync, mkdirSync, mkdtempSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../../base/digest.ts';
import { savedBytes } from '../../base/stray-bytes.ts';
import { escapeWildcards } from '../../syntax/patterns.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { ContextState } from '../../workspace/hash/context-state.ts';
import { ignoreFileOf } from '../../workspace/local-file.ts';

/** The Dockerfile's flag, and the context. `triggers` is the digest of what only a base's ONBUILD reads. */
export function contextArguments(
  image: Image,
  { ownPaths }: ContextState,
  triggers: string,
  scratch: string,
): string[] {
  const folder = mkdtempSync(join(scratch, 'context-'));
  // The builder keeps the files of a context under its folder's name, and does not ask again for one whose size and time
  // are the same. That would put one image's files under another's hash. So it gets a link that is named for the content.
  const link = join(folder, digestOf(image.inputs.files + triggers).slice(-32));
  symlinkSync(dirname(image.dockerfile), link, 'junction');
  return [`--file=${ownPaths.length > 0 ? dockerfileIgnoring(ownPaths, image, folder) : image.dockerfile}`, link];
}

/** A copy of the Dockerfile, beside an ignore file that also leaves out `paths`. */
function dockerfileIgnoring(paths: readonly string[], { dockerfile }: Image, scratch: string): string {
  const copy = join(scratch, 'recipe', basename(dockerfile));
  mkdirSync(dirname(copy));
  copyFileSync(dockerfile, copy);
  // After an exception, the engine may forget a folder's pattern for what is inside it.
  const patterns = paths.flatMap((path) => [`/${escapeWildcards(path)}`, `/${escapeWildcards(path)}/**`]);
  const own = ignoreFileOf(dockerfile, dirname(dockerfile))?.text ?? '';
  writeFileSync(`${copy}.dockerignore`, savedBytes([own, ...patterns, ''].join('\n')));
  return copy;
}
