// Changes to a manifest that a package manager is known to get wrong on top of its older output.

import { posix } from 'node:path';
import { decodeText } from '../../../base/encodings.ts';
import type { State } from '../../../llb/state.ts';
import { type Distribution, REPORT_FILE, SEED_MOUNTS } from '../../../protocol/seeds.ts';
import { builds, type Engine } from '../../engine.ts';
import { outputAt, readJson, runHelper } from '../../helper.ts';
import { shippedPrefixes } from '../../layers/shipped.ts';
import { showPath } from '../changes.ts';
import { type Comparison, isIdentical } from '../comparison.ts';
import { copiedAside, type Group } from '../layers.ts';
import { isManifest } from '../manifests.ts';
import { passAside, seedView } from '../passes.ts';
import { mountOf } from '../scan.ts';
import type { Scanned } from '../scanned.ts';
import { shippedDownloads } from './downloads.ts';
import type { Hazard, Manifest, SeededStep } from './hazard.ts';
import { leftovers } from './leftovers.ts';
import { localPackages, otherLockfile, packageSettings, sharedCommands } from './node.ts';
import { composerSettings } from './php.ts';
import { pythonPackages } from './python.ts';

export const HAZARDS: readonly Hazard[] = [
  packageSettings,
  localPackages,
  otherLockfile,
  sharedCommands,
  leftovers,
  composerSettings,
  pythonPackages,
  shippedDownloads,
];

interface HazardSetup {
  readonly engine: Engine;
  /** Of the seed pass. A step keeps the name under which the engine first saw it. */
  readonly label: string;
  readonly isRolling: boolean;
}

/** Says why the step must run from clean, though only manifests differ. */
export async function findHazard(
  group: Group,
  comparisons: readonly Comparison[],
  { engine, label, isRolling }: HazardSetup,
): Promise<string | undefined> {
  if (comparisons.every(isIdentical)) return undefined;
  const texts = group.runs.flatMap(({ step: { node } }) => [
    node.command.form === 'exec' ? node.command.args.join(' ') : node.command.text,
    ...node.statement.heredocs.map(({ body }) => body),
  ]);
  const view = seedView(comparisons, true);
  const step: SeededStep = {
    commands: texts
      .join(' ; ')
      .replace(/(?:\\\n|[ \t])+/g, ' ')
      .replaceAll('\n', ' ; '),
    manifests: async (name, which) =>
      (await Promise.all(comparisons.map((one) => readManifests(one, name, which, engine)))).flat(),
    async shippedDownload() {
      // Whoever names an earlier build asks for its files.
      const prefixes = isRolling ? shippedPrefixes(group.stage.build, group.stage.plan) : [];
      if (prefixes.length === 0) return undefined;
      const before = copiedAside(group, view);
      const question = { args: ['seed-downloads', ...prefixes], name: "look for the seed's downloads", before };
      return (await askOfSeedPass<{ path?: string }>(passAside(group, view, label), question, engine))?.path;
    },
    async distributions() {
      const question = { args: ['seed-distributions'], name: "list the seed's Python packages" };
      return (await askOfSeedPass<Distribution[]>(passAside(group, view, label), question, engine)) ?? [];
    },
  };
  return (await Promise.all(HAZARDS.map((hazard) => hazard(step)))).find(Boolean);
}

async function readManifests(
  comparison: Comparison,
  name: RegExp,
  which: 'changed' | 'all',
  engine: Engine,
): Promise<Manifest[]> {
  const { seed, today, input } = comparison;
  const contentsOf = async (side: Scanned): Promise<Map<string, string>> => {
    const records = (await side.listing()).filter(
      ({ kind, path }) => kind === 'file' && name.test(posix.basename(path)) && isManifest(path),
    );
    return new Map(records.map(({ path, content }) => [path, content]));
  };
  const read = async ({ files }: Scanned, path: string): Promise<string | undefined> => {
    const bytes = await (await engine.solve(files)).read(path);
    return bytes && decodeText(bytes);
  };
  const [then, now] = await Promise.all([contentsOf(seed), contentsOf(today)]);
  const paths = [...new Set([...then.keys(), ...now.keys()])].filter(
    (path) => which === 'all' || then.get(path) !== now.get(path),
  );
  return Promise.all(
    paths.map(async (path) => {
      const [before, after] = await Promise.all([
        then.has(path) ? read(seed, path) : undefined,
        now.has(path) ? read(today, path) : undefined,
      ]);
      return { label: showPath(path, input.from), seed: before, today: after };
    }),
  );
}

async function askOfSeedPass<Answer>(
  passed: State,
  { args, name, before }: { readonly args: readonly string[]; readonly name: string; readonly before?: State },
  engine: Engine,
): Promise<Answer | undefined> {
  const mounts = [
    mountOf({ state: passed }, SEED_MOUNTS.passed),
    ...(before ? [mountOf({ state: before }, SEED_MOUNTS.before)] : []),
    outputAt(SEED_MOUNTS.report),
  ];
  const info = { name: `[seed] ${name}`, exportCache: false };
  const notes = runHelper(engine, { args, mounts }, info).mount(SEED_MOUNTS.report);
  return readJson<Answer>(await engine.solve(notes), REPORT_FILE).catch(async (error: unknown) => {
    // A seed pass that fails will do so again in its own place, where it is dealt with.
    if (await builds(engine, passed)) throw error;
    return undefined;
  });
}
