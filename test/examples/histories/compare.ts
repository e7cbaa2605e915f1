// Builds a project with DIBBLE_AUTO=seeds and with Docker's own frontend, and expects the same files.
import { createHash } from 'node:crypto';
import { readFileSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { HAS_RANDOM_MODE, STANDARD_BYTECODE, TOOL_RECORDS } from '../../../src/verify/differences.ts';
import { type Build, tryBuild } from '../../support/build.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { readTar } from '../../support/tar.ts';

export interface Buildable {
  /** The build context. */
  dir: string;
  /** From FROM to just before the RUN. */
  setup: string;
  /** What follows `RUN`. */
  run: string;
  /** Absolute. They must hold the same files after both builds, and count as shipped. */
  folders: string[];
  /** Files in them that differ between two clean builds too. */
  unstable?: RegExp;
}

/** No history drops a package that is built from source, so Python's own bytecode must agree too. */
const RECORDS = TOOL_RECORDS.filter((record) => record !== STANDARD_BYTECODE);

/** Both frontends read it. With the same `scope`, a later build by Dibble finds the seed. */
export function dockerfileOf({ setup, run, folders }: Buildable, scope: string): string {
  return [
    `ARG DIBBLE_AUTO=seeds DIBBLE_SEED_SCOPE=${scope}`,
    setup.replace(/^FROM \S+/m, '$& AS install'),
    `RUN ${run}`,
    'FROM scratch',
    ...folders.map((folder) => `COPY --from=install ${folder} ${folder}`),
    '',
  ].join('\n');
}

/** `delta pass`, `one pass`, or `no seed (<why>)`. After a delta pass that has failed, it is the last. */
export function outcomeOf({ steps }: Build): string {
  const labels = steps.flatMap(
    ({ name }) => /\] (delta pass|one pass|no seed \(.*\))(?: \(.*\))?: RUN /s.exec(name)?.[1] ?? [],
  );
  return labels.find((label) => label.startsWith('no seed')) ?? labels.at(-1) ?? 'no step was seeded';
}

export async function compareBuilds(project: Buildable, scope: string, what: string) {
  const { result, lines: seeded, report } = await buildFiles(project, scope, what, 'dibble');
  const { lines: clean } = await buildFiles(project, scope, what, 'default');
  const only = (side: Set<string>, other: Set<string>) => [...side].filter((line) => !other.has(line));
  expect({ onlySeeded: only(seeded, clean), onlyClean: only(clean, seeded) }, report).toEqual({
    onlySeeded: [],
    onlyClean: [],
  });
  expect(clean.size, report).toBeGreaterThan(project.folders.length);

  const log = result.steps.find(({ name }) => name.includes('[seed] compare'))?.log ?? '';
  const failure = result.steps.find(({ error, name }) => error && name.includes('delta pass'))?.log;
  return {
    outcome: failure ? `no seed (the delta pass failed: ${failure})` : outcomeOf(result),
    kinds: [...new Set(log.match(/^\w+(?=: )/gm))],
    result,
  };
}

async function buildFiles(project: Buildable, scope: string, what: string, frontend: 'dibble' | 'default') {
  const out = writeFiles(tempDir(), { Dockerfile: dockerfileOf(project, scope) });
  const files = [`--file=${out}/Dockerfile`, `--output=type=tar,dest=${out}/files.tar`];
  const args = ['--network=host', '--provenance=false', ...files];
  const result = await tryBuild(project.dir, { frontend, tag: false, args });
  const logs = result.steps
    .filter(({ error, name }) => error || name.includes('[seed] compare'))
    .map(({ name, log }) => `${name}\n${log}`);
  const report = `${what}\nin ${project.dir}, with the ${frontend} frontend\n${logs.join('\n')}\n${result.messages}`;
  expect(result.status, report).toBe(0);
  const tree = await readTar(readFileSync(`${out}/files.tar`));
  rmSync(out, { recursive: true });
  return { result, report, lines: describeFiles(tree, project) };
}

/** A line for each path, and one for each file that has several. */
function describeFiles(tree: Awaited<ReturnType<typeof readTar>>, { unstable }: Buildable): Set<string> {
  const lines = new Set<string>();
  const namesOfFile = new Map<string, string[]>();
  for (const [path, { mode = 0, uid, gid, ...entry }] of tree) {
    if (unstable?.test(path) || RECORDS.some(([pattern]) => pattern.test(path))) continue;
    // Which of two hard links is stored as the file depends on the order of reading.
    const file = entry.type === 'link' ? `/${entry.linkname}` : path;
    const { type, linkname, content } = tree.get(file) ?? entry;
    const digest = createHash('sha256')
      .update(content.subarray(path.endsWith('.pyc') ? 16 : 0))
      .digest('hex');
    const access = HAS_RANDOM_MODE.test(path) ? mode & ~0o022 : mode;
    lines.add(`${path} ${type} ${access.toString(8)} ${uid}:${gid} ${linkname ?? digest.slice(0, 12)}`);
    namesOfFile.set(file, [...(namesOfFile.get(file) ?? []), path]);
  }
  for (const names of namesOfFile.values()) if (names.length > 1) lines.add(`hard links: ${names.sort().join(' ')}`);
  return lines;
}
