import { maskCredentials } from '../../base/credentials.ts';
import { CommandError } from '../../base/errors.ts';
import type { Warn } from '../../base/system/resources.ts';
import { readTextFile } from '../../base/system/text-file.ts';
import { BuildError, formatDiagnostic } from '../../syntax/diagnostic.ts';
import { loadGraph } from '../../workspace/graph/graph.ts';
import type { Image } from '../../workspace/graph/image.ts';
import { WORDS } from '../../workspace/hash/words.ts';
import type { Settings } from '../config/settings.ts';
import { withAncestors } from './selection.ts';

/** Four of these, with `dev-` and three dashes, fit in a tag's 128 characters. */
const WORD = /^\w[\w.-]{0,29}$/;

/** The images that the settings select, parents before children. */
export async function loadImages(settings: Settings, warn: Warn, guest?: string): Promise<Image[]> {
  const wordsFile = settings.hash_list_file_path;
  const images = await loadGraph({
    root: settings.build_path,
    registry: settings.registry_url,
    fileRegistry: settings.fileRegistry,
    placeholderTag: settings.placeholder_tag,
    buildArgs: settings.buildArgs,
    platforms: settings.platform ?? [],
    target: settings.target,
    customWords: wordsFile ? readWords(wordsFile) : undefined,
    outputs: { reportsFolder: settings.reports_dir, metadataFile: settings.metadata_file },
    guest,
    fileName: guest ? undefined : settings.file,
    warn: (warning) => warn(formatDiagnostic(warning)),
  }).catch((error: unknown) => {
    if (error instanceof BuildError) throw new CommandError(maskCredentials(formatDiagnostic(error)));
    throw error;
  });
  return settings.only?.length ? withAncestors(images, settings.only) : images;
}

function readWords(file: string): string[] {
  const lines = readTextFile(file, 'the word list')
    .split('\n')
    .map((line) => line.trim());
  const wrong = lines.findIndex((word) => word !== '' && !WORD.test(word));
  if (wrong >= 0) {
    throw new CommandError(
      `${file}:${wrong + 1}: ${JSON.stringify(lines[wrong])} cannot be part of a tag. ` +
        'Write one word a line, of up to 30 unaccented letters, digits, ".", "_" and "-".',
    );
  }
  const words = lines.filter(Boolean);
  if (words.length >= WORDS.length) return words;
  throw new CommandError(`${file} has ${words.length} words, but tags need ${WORDS.length}, one a line.`);
}
