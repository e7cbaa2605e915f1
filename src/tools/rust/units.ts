// Cargo's output. Each run of the compiler or of a build script is a unit, whose files carry its hash:
//
//   target/[<triple>/]<profile>/.fingerprint/<package>-<hash>/
//                               build/<package>-<hash>/        a build script, or what it has written
//                               deps/[lib]<crate>-<hash>.*
import { posix } from 'node:path';
import type { Files } from '../seeding/seeder.ts';

const UNIT_FOLDERS = ['.fingerprint', 'build', 'deps'];
const HASH = /-([0-9a-f]{16})(?:\.|$)/;

export interface Unit {
  /** The package's. It is empty for files that belong to no unit. */
  readonly name: string;
  readonly paths: readonly string[];
  /** What the compiler has read, as it was named. Those of the workspace are relative. */
  readonly sources: readonly string[];
  /** What a build script has told Cargo that it reads. */
  readonly watchedPaths: readonly string[];
  readonly watchedVariables: readonly string[];
}

export function findProfiles(files: Files, target: string): string[] {
  const inside = (folder: string): string[] => files.list(folder).map((name) => `${folder}/${name}`);
  const isProfile = (folder: string): boolean => files.kindOf(`${folder}/.fingerprint`) === 'folder';
  return inside(target).flatMap((folder) => (isProfile(folder) ? [folder] : inside(folder).filter(isProfile)));
}

export function unitFoldersOf(profile: string): string[] {
  return UNIT_FOLDERS.map((name) => `${profile}/${name}`);
}

export function readUnits(files: Files, profile: string): Unit[] {
  const byHash = new Map<string, string[]>();
  for (const folder of unitFoldersOf(profile))
    for (const name of files.list(folder)) {
      const hash = HASH.exec(name)?.[1] ?? name;
      byHash.get(hash)?.push(`${folder}/${name}`) ?? byHash.set(hash, [`${folder}/${name}`]);
    }
  return [...byHash.values()].map((paths) => {
    const inFolder = (name: string): string | undefined => paths.find((path) => path.startsWith(`${profile}/${name}/`));
    const script = inFolder('build');
    const scriptFiles = script ? files.list(script).map((name) => `${script}/${name}`) : [];
    const output = (script && files.text(`${script}/output`)) ?? '';
    const watched = (key: string): string[] =>
      [...output.matchAll(new RegExp(`^cargo::?${key}=(.*)`, 'gm'))].map(([, value = '']) => value);
    return {
      name: posix.basename(inFolder('.fingerprint') ?? '').replace(HASH, ''),
      paths,
      sources: [...paths, ...scriptFiles]
        .filter((path) => path.endsWith('.d'))
        .flatMap((path) => sourcesIn(files, path)),
      watchedPaths: watched('rerun-if-changed'),
      watchedVariables: watched('rerun-if-env-changed'),
    };
  });
}

/** The first rule of a file for make. */
function sourcesIn(files: Files, path: string): string[] {
  const sources = /^.*?: (.*)/.exec(files.text(path) ?? '')?.[1] ?? '.';
  return sources.split(/(?<!\\) /).map((source) => posix.normalize(source.replaceAll('\\ ', ' ')));
}
