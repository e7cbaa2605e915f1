import { appendFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import type { Build } from '../../support/build.ts';
import { commit, type Server } from '../../support/servers.ts';
import { filesIn, openExample, runIn } from './project.ts';

export interface Recipe {
  example: string;
  /** Has the example's real packages, and the RELEASES of packages.ts. */
  server: Server;
  /** Instructions that aim the base image at the server. */
  setup: string;
  /** Adds demo-kept, demo-upgraded and demo-removed, all at 1.0.0. */
  firstCommit: string;
  /** Adds demo-added, moves demo-upgraded to 1.1.0 and removes demo-removed. */
  secondCommit: string;
  /** Matches the request for a package's archive, as opposed to its metadata. */
  archive: RegExp;
  /** Prints the installed packages with their versions. Without it, the image's own command does. */
  list?: string;
  /** Must hold the same files as after a clean build: content, type, mode, owner and link target. */
  folder: string;
  /** Files in it that have a time or a temporary path, and so differ between two clean builds. */
  unstable?: RegExp;

  /** A file that is written when demo-kept is installed. */
  keptFile?: string;
  /** Matches the lines that the tool prints as it compiles a package. */
  compiling?: RegExp;
  /** Besides demo-kept, what only a clean build compiles. */
  untouched?: string[];
}

const demoNames = (lines: string[]) =>
  [...new Set(lines.flatMap((line) => line.match(/demo[-_]([a-z]+)/)?.[1] ?? []))].sort();

const demoVersions = (listing: string) =>
  [...listing.matchAll(/demo[-_]([a-z]+)\W+v?(\d\.\d\.\d)/g)].map(([, name, version]) => `${name} ${version}`).sort();

const logLines = (result: Build) => result.steps.flatMap((step) => step.log.split('\n'));

/** Builds main, then a commit on it that adds, upgrades and removes a dependency: from the seed, and from clean. */
export async function checkRecipe(recipe: Recipe) {
  const { server, archive, compiling } = recipe;
  const project = await openExample(recipe.example, recipe.setup);
  // In the image, a package's time follows from its content. Only a step can see when it was written.
  const noteTime = `RUN --network=none stat -c %Y ${recipe.keptFile} >/tmp/kept-at\n`;
  if (recipe.keptFile) appendFileSync(join(project.dir, 'Dockerfile'), noteTime);

  async function buildAndInspect(buildArgs?: Record<string, string>) {
    server.requests.length = 0;
    const result = await project.build(buildArgs);
    expect(result.warnings).toEqual([]);
    const output = await runIn(result.tag);
    expect(output).toContain('Built in 3 seconds');
    const script = `${recipe.list}; echo ::::; ${recipe.keptFile ? 'cat /tmp/kept-at' : ''}`;
    const [listing, keptAt] = recipe.list ? (await runIn(result.tag, script)).split('::::') : [output];
    const files = (await filesIn(result.tag, recipe.folder)).filter((line) => !recipe.unstable?.test(line));
    expect(files).not.toEqual([]);
    return {
      names: result.steps.map(({ name }) => name).join('\n'),
      listing,
      files,
      keptAt,
      fetched: server.requests.filter((request) => archive.test(request)),
      compiled: logLines(result).filter((line) => compiling?.test(line)),
    };
  }

  await project.edit(recipe.firstCommit);
  await commit(project.dir, {});
  const main = await buildAndInspect();
  expect(demoVersions(main.listing)).toEqual(['kept 1.0.0', 'removed 1.0.0', 'upgraded 1.0.0']);

  await project.edit(recipe.secondCommit);
  await commit(project.dir, {});
  const seeded = await buildAndInspect();
  const clean = await buildAndInspect({ DIBBLE_SEED: 'off' });

  expect(seeded.names).toContain('delta pass: RUN');
  expect(demoVersions(seeded.listing)).toEqual(['added 1.0.0', 'kept 1.0.0', 'upgraded 1.1.0']);
  expect(seeded.listing).toBe(clean.listing);
  expect(seeded.files).toEqual(clean.files);

  // The clean build shows that each of these checks would notice the work, were it done again.
  expect(demoNames(seeded.fetched)).toEqual(['added', 'upgraded']);
  expect(seeded.fetched.filter((request) => !request.includes('demo'))).toEqual([]);
  expect(demoNames(clean.fetched)).toEqual(['added', 'kept', 'upgraded']);
  if (recipe.keptFile) {
    expect(seeded.keptAt).toBe(main.keptAt);
    expect(clean.keptAt).not.toBe(main.keptAt);
  }
  if (compiling) {
    expect(demoNames(seeded.compiled)).toEqual(['added', 'upgraded']);
    expect(demoNames(clean.compiled)).toEqual(['added', 'kept', 'upgraded']);
  }
  for (const name of recipe.untouched ?? []) {
    expect(seeded.compiled.join('\n')).not.toContain(name);
    expect(clean.compiled.join('\n')).toContain(name);
  }
  return { project, buildAndInspect };
}
