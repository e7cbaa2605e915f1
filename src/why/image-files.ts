import { dirname } from 'node:path';
import { CommandError } from '../base/errors.ts';
import { nativePlatform } from '../llb/platform.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import type { Image } from '../workspace/graph/image.ts';
import { Repository } from './repository.ts';
import { explainSince } from './since.ts';

/** The files that an image's own steps read, and that differ from a commit's. Empty where git cannot say. */
export async function filesChangedSince(
  commit: string,
  image: Image,
  buildArgs: ReadonlyMap<string, string>,
): Promise<string[]> {
  try {
    const folder = dirname(image.dockerfile);
    const repository = new Repository(folder);
    const { steps } = await explainSince(commit, {
      repository,
      context: repository.pathOf(folder, true),
      dockerfiles: [repository.pathOf(image.dockerfile, false)],
      workspace: undefined,
      namedContexts: new Map(),
      options: { buildPlatform: nativePlatform(), buildArgs, target: image.target },
    });
    const files = steps.flatMap(({ causes }) => causes.flatMap((cause) => (cause.kind === 'files' ? cause.files : [])));
    // No tag changes with `.git`.
    return [...new Set(files.flatMap(({ path, change }) => (change === 'unknown' || path === '.git' ? [] : path)))];
  } catch (error) {
    if (error instanceof CommandError || error instanceof BuildError) return [];
    throw error;
  }
}
