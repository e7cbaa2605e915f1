import { BuildError, messageOf } from '../syntax/diagnostic.ts';
import type { SourceFile } from '../syntax/source-file.ts';

export const SETTINGS_FILE = '.dib.yaml';
export const MANAGED_TAG = 'DIB_MANAGED_VERSION';

/** Which references are managed. */
export interface Settings {
  /** With it, a reference must be exactly `<registryUrl>/<name>`. */
  readonly registryUrl?: string | undefined;
  /** Counts as well as `MANAGED_TAG`, under `registryUrl`. */
  readonly placeholderTag?: string | undefined;
}

/** Reads the two keys of a .dib.yaml that bear on compiling. `dibble build` checks the rest. */
export async function parseSettings(file: SourceFile): Promise<Settings> {
  const { parseDocument, isAlias, isScalar } = await import('yaml');
  // Every value stays text, so a tag such as 1.10 keeps its spelling.
  const document = parseDocument(file.text, { schema: 'failsafe' });
  const fault = (line: number, message: string): BuildError =>
    new BuildError('managed-parent', `${file.name}: ${message}`, { at: { file, startLine: line, endLine: line } });
  const [error] = document.errors;
  if (error) throw fault(error.linePos?.[0].line ?? 1, messageOf(error).split('\n')[0] ?? '');

  const read = (...keys: string[]): string | undefined => {
    const key = keys.find((candidate) => document.has(candidate));
    const node = key && document.get(key, true);
    if (!key || !node) return undefined;
    const resolved = isAlias(node) ? node.resolve(document) : node;
    const value = isScalar(resolved) ? resolved.value : undefined;
    if (typeof value !== 'string') throw fault(1, `${key} must be text`);
    return value || undefined;
  };
  const registryUrl = read('registry_url', 'registryUrl')?.replace(/\/+$/, '');
  return { registryUrl, placeholderTag: read('placeholder_tag', 'placeholderTag') ?? 'latest' };
}
