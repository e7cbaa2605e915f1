// Angular's database of transformed libraries. Beside it lie the fonts that it has fetched, which it never asks for again.
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import type { CacheUse, CompilerCache, Surroundings } from '../caching/compiler-cache.ts';
import type { Refusal } from '../seeding/assess.ts';

const Workspace = z.object({ projects: z.record(z.string(), z.object({ projectType: z.optional(z.string()) })) });

/** The builder's release names the cache's folder. A wrong one only leaves the mount empty, so no lockfile is parsed. */
const RELEASE_IN: Readonly<Record<string, RegExp>> = {
  'package-lock.json': /"node_modules\/@angular\/build":\s*\{\s*"version":\s*"([\w.-]+)"/,
  'pnpm-lock.yaml': /@angular\/build@(\d[\w.-]*)/,
  'yarn.lock': /^"@angular\/build@.*\r?\n +version:? "?([\w.-]+)/m,
  'bun.lock': /@angular\/build@(\d[\w.-]*)/,
};
const FOLDER_NAME = /^(?:@[\w.-]+\/)?\w[\w.-]*$/;

export const angularCache: CompilerCache = {
  name: 'Angular',
  ownMount: /\/\.angular(?:\/|$)/,
  async usedBy(command: Command, around: Surroundings): Promise<CacheUse | Refusal | undefined> {
    const { program, words, env, cwd } = command;
    if (program !== 'ng' || !['build', 'b'].includes(words[1] ?? '') || !isKnown(cwd)) return undefined;
    if (/^(?:1|true)$/i.test(env.get('CI') ?? ''))
      return { reason: 'Angular keeps no cache while CI is set', remedy: 'Unset it for this RUN' };
    const workspace = Workspace.safeParse(parseJson((await around.text(pathOf(command, 'angular.json'))) ?? '')).data;
    const applications = Object.entries(workspace?.projects ?? {})
      .filter(([name, { projectType }]) => projectType !== 'library' && FOLDER_NAME.test(name))
      .map(([name]) => name);
    if (applications.length === 0) return { reason: 'Dibble finds no application in an angular.json of plain JSON' };
    const release = await lockedRelease(command, around);
    if (!release) return { reason: 'no lockfile beside angular.json names @angular/build' };
    return {
      folder: pathOf(command, '.angular/cache'),
      place: { entries: applications.map((name) => `${release}/${name}/angular-compiler.db`) },
    };
  },
};

async function lockedRelease(command: Command, around: Surroundings): Promise<string | undefined> {
  const releases = Object.entries(RELEASE_IN).map(
    async ([name, pattern]) => pattern.exec((await around.text(pathOf(command, name))) ?? '')?.[1],
  );
  return (await Promise.all(releases)).find(Boolean);
}
