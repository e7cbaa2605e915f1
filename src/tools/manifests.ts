// Which files are the tools' own, by their names alone.
import { compileIgnore, compileWildcard } from '../syntax/patterns.ts';
import { TOOLS } from './index.ts';

const MANIFESTS = TOOLS.flatMap(({ manifests = [] }) => manifests);
const MATCHERS = MANIFESTS.map((pattern) => pattern.split('/').map(compileWildcard).reverse());
const SETTINGS = compileIgnore(TOOLS.flatMap(({ settings = [] }) => settings.map((pattern) => `**/${pattern}`)));

/** A file that a package manager reconciles with what it has installed. Its settings are not among them. */
export function isManifest(path: string): boolean {
  const lastFirst = path.split('/').reverse();
  return MATCHERS.some((names) => names.every((matches, index) => matches(lastFirst[index] ?? '')));
}

/** Of a name with wildcards: `package*.json` and `yarn.lock*` do. `*.json` takes in more. */
export function namesManifests(name: string): boolean {
  return isManifest(name) || (/^[^*?[]{2}/.test(name) && MANIFESTS.some(compileWildcard(name)));
}

/** `path` is relative. */
export function isSettings(path: string): boolean {
  return SETTINGS.ignores(path);
}
