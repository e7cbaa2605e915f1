// `dibble replay`: builds a project's last commits with Docker's frontend and with Dibble.
import { existsSync, realpathSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative } from 'node:path';
import { CommandError } from '../base/errors.ts';
import type { Resources } from '../base/system/resources.ts';
import { frontendArguments } from '../docker/builder/frontend.ts';
import { loadProject } from '../workspace/offline.ts';
import { type BuilderRequest, openReplayBuilder } from './builds/builder.ts';
import { type BuildRecipe, plainDockerfile, readRecipe } from './builds/dockerfiles.ts';
import { copyHistory } from './history/checkout.ts';
import { type Commit, readHistory } from './history/commits.ts';
import { Replayer, type ReplayerSetup } from './replayer.ts';
import { type CommitResult, type Replay, totalsOf } from './result.ts';

export interface ReplayOptions
  extends Pick<ReplayerSetup, 'args' | 'buildArgs' | 'namedContexts' | 'auto' | 'ignore' | 'usesBuiltInFrontend'> {
  readonly context: string;
  readonly file: string | undefined;
  readonly dockerfile: Replay['dockerfile'];
  readonly ref: string;
  readonly commits: number;
  readonly builder: BuilderRequest;
  readonly frontend: string | undefined;
  readonly countsCache: boolean;
}

export interface ReplayObserver {
  /** `position` is 0 for the warm-up, and at most `count`. */
  starting(commit: Commit, position: number, count: number): void;
  activity(text: string): void;
  finished(result: CommitResult): void;
}

export async function replay(options: ReplayOptions, observer: ReplayObserver, resources: Resources): Promise<Replay> {
  const { context, dockerfile } = options;
  if (!existsSync(context)) throw new CommandError(`There is no folder ${context}. Name the build context.`);
  const history = await readHistory(context, options.ref, options.commits, resources);
  const recipe = dockerfile === 'today' ? await todaysRecipe(options) : pathInRepository(options, history.root);
  const builder = await openReplayBuilder(options.builder, resources);
  const frontend = { image: options.frontend, addsNoImage: true, env: process.env, note: resources.warn };
  const fresh = options.builder.kind !== 'warm';
  const replayer = new Replayer({
    ...options,
    ...resources,
    recipe,
    builder,
    repository: { ...history, gitFolder: await copyHistory(history, resources) },
    frontendArgs: await frontendArguments(builder, { ...resources, ...frontend }),
    exportsCache: fresh || options.countsCache,
    onActivity: (text) => observer.activity(text),
  });

  const results: CommitResult[] = [];
  for (const [position, commit] of history.commits.entries()) {
    observer.starting(commit, position, history.commits.length - 1);
    // The side that goes second finds the disk's cache warm, and a new base image pulled.
    const result = await replayer.replay(commit, position % 2 === 0 ? 'plain' : 'dibble');
    results.push(result);
    observer.finished(result);
  }
  const [warmUp, ...commits] = results as [CommitResult, ...CommitResult[]];
  return {
    agree: results.every(({ agree }) => agree !== false),
    dockerfile,
    fresh,
    warmUp,
    commits,
    total: totalsOf(commits),
    dependencyTotal: totalsOf(commits.filter(({ changesDependencies }) => changesDependencies)),
  };
}

async function todaysRecipe({ context, file, buildArgs }: ReplayOptions): Promise<BuildRecipe> {
  const path = (await loadProject(context, file)).dockerfile.file.name;
  const recipe = readRecipe(path, context);
  // A fault in this file would fail every commit, so it is reported once.
  await plainDockerfile(recipe.dockerfile, buildArgs, false);
  return recipe;
}

function pathInRepository({ context, file }: ReplayOptions, root: string): string {
  const inContext = ['Dockerfile', 'dockerfile'].map((name) => join(context, name));
  const path = file ?? inContext.find(existsSync) ?? (inContext[0] as string);
  const folder = existsSync(dirname(path)) ? realpathSync(dirname(path)) : dirname(path);
  const inside = relative(root, join(folder, basename(path)));
  if (!/^\.\.[\\/]/.test(inside) && !isAbsolute(inside)) return inside;
  throw new CommandError(`${path} is outside the repository, so no commit has its own. Leave out --dockerfile own.`);
}
