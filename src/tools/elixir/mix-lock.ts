// mix.lock is an Elixir map, which Mix writes with one package on each line.
import { showPath } from '../paths.ts';
import type { Locked, Need } from '../seeding/changes.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';

export interface MixPackage extends Locked {
  /** Its place in Hex's cache. Undefined for one from git. */
  readonly archive: string | undefined;
}

export interface MixLock {
  /** By the name of the application, which is also its folder. */
  readonly packages: ReadonlyMap<string, MixPackage>;
  /** The condition is `optional` or `required`. What a package from git needs is not locked. */
  readonly needs: readonly Need[];
}

const NEED = /\{:(\w+), "[^"]*", \[hex: :\w+, repo: "[\w:.-]+", optional: (true|false)\]\}/g;
const HEX = new RegExp(
  String.raw`^"(?<name>\w+)": \{:hex, :(?<release>\w+), "(?<version>[\w.+-]+)", "[\da-f]{64}", \[[:\w, ]*\], ` +
    String.raw`\[(?:${NEED.source}(?:, )?)*\], "(?<repo>\w[\w:.-]*)", "[\da-f]{64}"\},?$`,
);
const GIT = /^"(?<name>\w+)": \{:git, "[^"]+", "(?<version>[\da-f]{40,64})", \[[^\]]*\]\},?$/;

export function readMixLock(files: Files, path: string): MixLock | undefined {
  const text = files.text(path);
  if (text === undefined) return undefined;
  const body = /^%\{(.*)\}$/s.exec(text.trim())?.[1];
  if (body === undefined)
    throw new CleanPass(`${showPath(path)} is broken, or is in a format that Dibble does not know`);
  const packages = new Map<string, MixPackage>();
  const needs: Need[] = [];
  for (const [index, indented] of body.split('\n').entries()) {
    const line = indented.trim();
    if (line === '') continue;
    const { name, version = '', release, repo } = (HEX.exec(line) ?? GIT.exec(line))?.groups ?? {};
    if (!name || packages.has(name))
      throw new CleanPass(`${showPath(path)} has something that Dibble does not know, on line ${index + 1}`);
    const archive = repo && `${repo}/${release}-${version}.tar`;
    packages.set(name, { name, version, source: line.replace(/,$/, ''), conditions: '', archive });
    for (const [, to = '', optional] of line.matchAll(NEED))
      needs.push({ from: name, to, condition: optional === 'true' ? 'optional' : 'required' });
  }
  return { packages, needs };
}
