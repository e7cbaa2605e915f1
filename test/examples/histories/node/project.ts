// A generated project for pnpm, Yarn or Bun, and the checks that all three share.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { tryBuild } from '../../../support/build.ts';
import { type Files, tempDir, unique, writeFiles } from '../../../support/context.ts';
import type { Server } from '../../../support/servers.ts';
import { compareBuilds, outcomeOf } from '../compare.ts';
import type { Project } from '../history.ts';
import { Random } from '../random.ts';
import { type ModelOptions, nodeModel, SCRIPT_ENV } from './model.ts';

export interface Install extends Pick<Project, 'run' | 'unstable'> {
  /** For a message. */
  release: string;
  image: string;
  /** Variables, as ENV takes them. */
  settings: string;
  model: Omit<ModelOptions, 'registry' | 'fixed'>;
  /** More files for the project. */
  files?: Files;
  /** Where the tool's downloads are in the image. */
  stores: string[];
  /** The project has a `file:` dependency on a folder. */
  hasLocalPackage: boolean;
  /** The tool cannot install without a cache, and this command starts with an empty one. */
  downloadsAll?: boolean;
  lock(dir: string): Promise<unknown>;
}

/** Counts the inodes of the empty files, of which each package but ballast has one. A store gives them all the same. */
export const COUNT_INODES = 'find node_modules -type f -empty -exec stat -c %i {} + | sort -u | wc -l >/outside/inodes';

/** A quick run has the first items in order, and a long one mixes them. */
export function choose<Item>(random: Random, round: number, items: readonly Item[]): Item {
  return process.env.HISTORY_CHANGES ? random.pick(items) : items[round % items.length];
}

export function nodeProject(server: Server, random: Random, install: Install): Project {
  const fixed = { anchor: '1.0.0', ...(install.hasLocalPackage && { local: 'file:./local' }) };
  const { edits, files } = nodeModel(random, { ...install.model, registry: server.url, fixed });
  const dir = tempDir();
  let saves = 0;
  return {
    dir,
    description: `${install.release}, ${install.run}`,
    setup: `FROM ${install.image}\nENV ${install.settings} ${SCRIPT_ENV}\nWORKDIR /app\nCOPY . .`,
    run: install.run,
    folders: ['/app', '/outside', ...install.stores],
    ...(install.unstable && { unstable: install.unstable }),
    edits,
    async save() {
      // Its version stays the same, by which a tool may take its old copy to be right.
      const manifest = JSON.stringify({ name: 'local', version: '1.0.0', main: `${saves++ % 10}.js` });
      const local = install.hasLocalPackage && { 'local/package.json': manifest };
      const ignored = { '.dockerignore': '**/node_modules\n.yarn\n.pnp.*\n' };
      await install.lock(writeFiles(dir, { ...files(), ...install.files, ...local, ...ignored }));
      server.requests.length = 0;
    },
    checkDelta() {
      // No edit touches this package, so only the clean build may have asked for it.
      const downloads = server.requests.filter((request) => /ballast-.*\.tgz/.test(request));
      if (!install.downloadsAll) expect(downloads.length, `${install.release}, ${install.run}`).toBeLessThan(2);
    },
  };
}

/** Builds before the edits and after each. All must match a clean build, and each edit must take a delta pass. */
export async function expectDeltaAfter(project: Project, ...edits: (() => unknown)[]) {
  const scope = unique();
  await project.save();
  await compareBuilds(project, scope, 'the first build');
  for (const edit of edits) {
    edit();
    await project.save();
    expect((await compareBuilds(project, scope, 'after an edit')).outcome).toBe('delta pass');
  }
}

/**
 * A generated project always has a package that is fetched again. Here the tool finds nothing to download.
 * Most of the bytes are in a nested package. Some tools write that in every pass, which must not wear the seed out.
 */
export async function checkNothingNew(server: Server, install: Install) {
  const dependencies = { anchor: '1.0.0', 'needs-bulky': '1.0.0', bulky: '2.0.0' };
  const root = { dependencies, devDependencies: {}, optionalDependencies: {}, scripts: {} };
  const model = { ...install.model, root };
  const project = nodeProject(server, new Random(1), { ...install, model, hasLocalPackage: false });
  await expectDeltaAfter(project, project.edits.describe, project.edits.describe);
  project.checkDelta?.('');
}

/** Adds a package to package.json alone. The project's command must be one that refuses that. */
export async function checkRefusal(project: Project, complaint: RegExp) {
  const Dockerfile = `ARG DIBBLE_SEED_SCOPE=${unique()}\n${project.setup}\nRUN --seed ${project.run}\n`;
  const args = [
    '--network=host',
    '--output=type=cacheonly',
    `--file=${writeFiles(tempDir(), { Dockerfile })}/Dockerfile`,
  ];
  await project.save();
  const first = await tryBuild(project.dir, { tag: false, args });
  expect(first.status, first.messages).toBe(0);

  const manifest = JSON.parse(readFileSync(join(project.dir, 'package.json'), 'utf8'));
  manifest.dependencies.ballast = '2.0.0';
  const second = await tryBuild(writeFiles(project.dir, { 'package.json': JSON.stringify(manifest) }), {
    tag: false,
    args,
  });
  expect(second.status).not.toBe(0);
  expect(second.steps.find(({ name }) => name.includes('delta pass:'))?.log, outcomeOf(second)).toMatch(complaint);
}
