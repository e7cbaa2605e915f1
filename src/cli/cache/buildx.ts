import { CommandError } from '../../base/errors.ts';
import { interruptible } from '../../base/system/interrupt.ts';
import { type Resources, withResources } from '../../base/system/resources.ts';
import { frontendArguments } from '../../docker/builder/frontend.ts';
import { openBuilder } from '../../docker/builder/open.ts';
import { DockerError, docker } from '../../docker/client.ts';
import { DEFAULT_FRONTEND, isDockersOwn, UNSERVED_REPOSITORY } from '../../protocol/frontend-names.ts';
import { joinFields } from '../../syntax/csv.ts';
import { loadProject } from '../../workspace/offline.ts';

export interface ProjectFlags {
  readonly context: string;
  readonly builder: string | undefined;
  readonly frontend: string | undefined;
  readonly file: string | undefined;
  readonly platform: string[] | undefined;
  readonly 'build-arg': string[] | undefined;
  readonly 'build-context': string[] | undefined;
  readonly secret: string[] | undefined;
  readonly ssh: string[] | undefined;
}

export interface CacheBuild {
  /** Completes "Could not ...". */
  readonly action: string;
  /** For `docker buildx build`. */
  readonly args: readonly string[];
  /** Shows only warnings, unless the build fails. */
  readonly quiet?: boolean;
}

const PASSED_ON = ['builder', 'file', 'platform', 'build-arg', 'build-context', 'secret', 'ssh'] as const;

export const folderOutput = (folder: string): string => `--output=${joinFields(['type=local', `dest=${folder}`])}`;

export interface CacheBuilder extends Resources {
  readonly driver: string;
  run(build: CacheBuild): Promise<void>;
}

/** A cache command is made of builds, and the frontend does the work. */
export function withCacheBuilder(flags: ProjectFlags, work: (builder: CacheBuilder) => Promise<void>): Promise<void> {
  const warn = (text: string): void => console.error(`warning: ${text}`);
  const open = async (resources: Resources): Promise<void> => {
    const { signal } = resources;
    const image = await publishedFrontend(flags);
    const builder = await openBuilder({ kind: 'existing', name: flags.builder }, resources);
    const frontend = await frontendArguments(builder, { ...resources, image, env: process.env, note: console.error });
    const passed = PASSED_ON.flatMap((name) => [flags[name] ?? []].flat().map((value) => `--${name}=${value}`));
    const run = async ({ action, args, quiet }: CacheBuild): Promise<void> => {
      const all = [...frontend, ...passed, ...args, '--provenance=false', ...(quiet ? ['--progress=plain'] : [])];
      const result = await docker(
        ['buildx', 'build', ...all, '--', flags.context],
        quiet ? { signal } : { signal, inherit: 'stderr' },
      );
      if (result.status === 'failed' && !quiet) throw new CommandError(`Could not ${action}: the cause is above.`);
      if (result.status !== 'ok') throw new DockerError(action, result);
      for (const [, warning = ''] of result.stderr.matchAll(/^#\d+ WARN: (.*)$/gm)) warn(warning);
    };
    return work({ ...resources, driver: builder.driver, run });
  };
  return interruptible((interrupt) => withResources(interrupt, warn, open));
}

export function runCacheBuild(flags: ProjectFlags, build: CacheBuild): Promise<void> {
  return withCacheBuilder(flags, (builder) => builder.run(build));
}

/** A Dockerfile that names no frontend, or Docker's, has the same caches under ours. */
async function publishedFrontend(flags: ProjectFlags): Promise<string | undefined> {
  const syntax = (await loadProject(flags.context, flags.file)).dockerfile.directives.syntax?.value ?? DEFAULT_FRONTEND;
  const isPublished = syntax !== DEFAULT_FRONTEND && !syntax.startsWith(UNSERVED_REPOSITORY) && !isDockersOwn(syntax);
  return flags.frontend ?? (isPublished ? syntax : undefined);
}
