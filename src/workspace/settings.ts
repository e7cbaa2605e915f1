import { BuildError } from '../syntax/diagnostic.ts';
import { checkFile } from '../syntax/limits.ts';
import type { SourceFile } from '../syntax/source-file.ts';

export const SETTINGS_FILE = '.dib.yaml';

/** Which references are managed. */
export interface Settings {
  /** With it, a reference must be exactly `<registryUrl>/<name>`. */
  readonly registryUrl?: string | undefined;
  /** Counts as well as `MANAGED_TAG`, under `registryUrl`. */
  readonly placeholderTag?: string | undefined;
}

/** Reads the two keys of a .dib.yaml that bear on compiling. `dibble build` checks the rest. */
export async function parseSettings(file: SourceFile): Promise<Settings> {
  const { isSameKey, isUnset, parseYaml } = await import('./yaml-file.ts');
  const fault = (message: string, line = 1): BuildError =>
    new BuildError('managed-parent', `${file.name}: ${message}`, { at: { file, startLine: line, endLine: line } });
  checkFile(file);
  const yaml = parseYaml(file.text, fault);
  const entries = Object.entries(yaml.value ?? {}).filter(([, value]) => !isUnset(value));
  const read = (wanted: string): string | undefined => {
    const [key = '', value] = entries.find(([written]) => isSameKey(written, wanted)) ?? [];
    if (value !== undefined && typeof value !== 'string') throw fault(`${key} must be text`, yaml.lineOf([key]));
    return value;
  };
  return {
    registryUrl: read('registry_url')?.replace(/\/+$/, ''),
    placeholderTag: read('placeholder_tag') ?? 'latest',
  };
}
