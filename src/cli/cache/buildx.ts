import { csvValue, DockerError, docker } from '../../release/docker.ts';
import { ReleaseError } from '../../release/errors.ts';
import { DEFAULT_FRONTEND } from '../../release/frontend-name.ts';
import { loadProject } from '../../workspace/offline.ts';

export interface ProjectFlags {
  readonly context: string;
  readonly builder: string | undefined;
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

export const folderOutput = (folder: string): string => `--output=${csvValue(['type=local', `dest=${folder}`])}`;

/** Every cache command is one build, and the frontend does the work. */
export async function runCacheBuild(flags: ProjectFlags, { action, args, quiet }: CacheBuild): Promise<void> {
  const passed = PASSED_ON.flatMap((name) => [flags[name] ?? []].flat().map((value) => `--${name}=${value}`));
  // Of two build args with one name the last counts, so a user's BUILDKIT_SYNTAX overrules ours.
  const all = [...(await frontendFlags(flags)), ...passed, ...args, '--provenance=false'];
  const command = ['buildx', 'build', ...all, ...(quiet ? ['--progress=plain'] : []), '--', flags.context];
  const result = await docker(command, quiet ? {} : { inherit: 'stderr' });
  if (result.status === 'failed' && !quiet) throw new ReleaseError(`Could not ${action}: the cause is above.`);
  if (result.status !== 'ok') throw new DockerError(action, result);
  for (const [, warning] of result.stderr.matchAll(/^#\d+ WARN: (.*)$/gm)) console.error(`warning: ${warning}`);
}

/** A Dockerfile that names no frontend, or Docker's, has the same caches under ours. */
async function frontendFlags({ context, file }: ProjectFlags): Promise<string[]> {
  const syntax = (await loadProject(context, file)).dockerfile.directives.syntax?.value;
  const isDockers = syntax === undefined || /(?:^|\/)docker\/dockerfile(?:-upstream)?(?:[:@]|$)/.test(syntax);
  return isDockers ? [`--build-arg=BUILDKIT_SYNTAX=${DEFAULT_FRONTEND}`] : [];
}
