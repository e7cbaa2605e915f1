import { accessSync, constants, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { messageOf } from '../base/errors.ts';
import { interruptible } from '../base/system/interrupt.ts';
import { withResources } from '../base/system/resources.ts';
import { AUTO_ARG } from '../protocol/names.ts';
import { VERIFY_ARG } from '../protocol/verify.ts';
import type { BuilderRequest } from '../replay/builds/builder.ts';
import { type ReplayOptions, replay } from '../replay/replay.ts';
import { renderPage } from '../replay/report/page.ts';
import { ReplayProgress } from '../replay/report/progress.ts';
import { summarize } from '../replay/report/summary.ts';
import { describeDockerfile } from '../replay/report/wording.ts';
import { type BuildFlags, buildOptionsOf, namedContextsOf } from './build-flags.ts';
import { buildxArguments, checkIgnoreFlag, type ParsedFlags } from './comparison-flags.ts';
import { EXIT_CODES, UsageError } from './exit.ts';
import { checkFrontendFlag } from './frontend-flag.ts';

interface ReplayFlags extends ParsedFlags, Omit<BuildFlags, 'platform'> {
  readonly commits: string | undefined;
  readonly ref: string | undefined;
  readonly dockerfile: ReplayOptions['dockerfile'] | undefined;
  readonly auto: string | undefined;
  readonly builder: string | undefined;
  readonly 'disposable-builder': string | undefined;
  readonly frontend: string | undefined;
  readonly ignore: readonly string[] | undefined;
  readonly progress: string | undefined;
  readonly report: string | undefined;
}

const DEFAULT_COMMITS = '10';
/** A team's own command line may hold these. Replay sets them for Dibble's side, and the plain side must have none. */
const OWN_BUILD_ARGS = ['BUILDKIT_SYNTAX', AUTO_ARG, VERIFY_ARG];
const CREATE_FLAGS = ['driver-opt', 'buildkitd-config'];

/** The result goes to stdout, and progress to stderr. */
export async function runReplay(flags: ReplayFlags): Promise<void> {
  const progress = new ReplayProgress(process.stderr, progressMode(flags.progress));
  const options = optionsOf(flags);
  if (flags.report !== undefined) checkWritable(flags.report);
  if (flags.progress !== 'quiet') console.error(describeDockerfile(options.dockerfile));

  const warn = (message: string): void => progress.warn(message);
  const result = await interruptible((interrupt) =>
    withResources(interrupt, warn, (resources) => replay(options, progress, resources)),
  ).finally(() => progress.clear());
  console.log(flags.json ? JSON.stringify(result, undefined, 2) : summarize(result));
  if (flags.report !== undefined) writeFileSync(flags.report, renderPage(result));
  if (!result.agree || result.total.commits === 0) process.exitCode = EXIT_CODES.failed;
}

function optionsOf(flags: ReplayFlags): ReplayOptions {
  const { commits = DEFAULT_COMMITS, ignore = [], frontend } = flags;
  if (!/^[1-9]\d{0,5}$/.test(commits))
    throw new UsageError(`--commits needs a whole number from 1 up, not ${JSON.stringify(commits)}.`);
  checkIgnoreFlag(ignore);
  if (frontend !== undefined) checkFrontendFlag(frontend);

  const buildFlags = { ...flags, platform: undefined };
  const passedOn = {
    ...flags,
    builder: undefined,
    progress: undefined,
    'build-context': undefined,
    'build-arg': flags['build-arg']?.filter((pair) => !OWN_BUILD_ARGS.includes(pair.replace(/=.*/s, ''))),
  };
  return {
    context: flags.dir,
    file: flags.file,
    dockerfile: flags.dockerfile ?? 'today',
    ref: flags.ref ?? 'HEAD',
    commits: Number(commits),
    auto: flags.auto,
    builder: builderOf(flags),
    frontend,
    usesBuiltInFrontend: Boolean(flags['builtin-frontend']),
    countsCache: Boolean(flags['count-cache']),
    ignore,
    args: buildxArguments('replay', passedOn),
    buildArgs: buildOptionsOf(buildFlags).buildArgs ?? new Map(),
    namedContexts: namedContextsOf(buildFlags),
  };
}

function builderOf(flags: ReplayFlags): BuilderRequest {
  const disposable = flags['disposable-builder'];
  const create = CREATE_FLAGS.flatMap((name) => [flags[name] ?? []].flat().map((value) => `--${name}=${value}`));
  if (!flags.fresh) {
    const stray = ['disposable-builder', ...CREATE_FLAGS].find((name) => flags[name] !== undefined);
    if (stray) throw new UsageError(`--${stray} is only for --fresh. Add that, or leave it out.`);
    return { kind: 'warm', name: flags.builder };
  }
  if (flags.builder !== undefined)
    throw new UsageError(
      `--fresh empties its builder. If all the cache of ${flags.builder} may be deleted, name it with --disposable-builder.`,
    );
  if (disposable === undefined) return { kind: 'own', create };
  // buildx would take an empty name for the selected builder.
  if (!disposable.trim()) throw new UsageError('--disposable-builder needs the name of a builder.');
  if (create.length > 0)
    throw new UsageError(`--${CREATE_FLAGS.join(' and --')} are for a new builder, not for --disposable-builder.`);
  return { kind: 'disposable', name: disposable };
}

function progressMode(flag = 'auto'): 'tty' | 'plain' | 'quiet' {
  if (flag === 'auto') return process.stderr.isTTY ? 'tty' : 'plain';
  if (flag === 'tty' || flag === 'plain' || flag === 'quiet') return flag;
  throw new UsageError(`--progress must be auto, plain, tty or quiet, not ${JSON.stringify(flag)}.`);
}

/** A replay can take hours, so this is not left for its end. */
function checkWritable(report: string): void {
  try {
    const existing = statSync(report, { throwIfNoEntry: false });
    if (!report || existing?.isDirectory()) throw new Error('it is not the name of a file');
    accessSync(existing ? report : dirname(report), constants.W_OK);
  } catch (error) {
    throw new UsageError(`--report: cannot write ${JSON.stringify(report)}: ${messageOf(error)}.`);
  }
}
