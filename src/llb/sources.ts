import type { Platform } from './platform.ts';
import { type SourceAttributes, State } from './state.ts';
import type { StepInfo } from './vertex.ts';

/** `pull` always asks the registry, and `local` prefers an image that the engine has. */
export type ResolveMode = 'default' | 'pull' | 'local';

/** `reference` is in full, with its registry. */
export function image(
  reference: string,
  platform: Platform,
  info: StepInfo = {},
  mode: ResolveMode = 'default',
): State {
  const attributes = { 'image.resolvemode': mode === 'default' ? undefined : mode };
  return State.source(`docker-image://${reference}`, attributes, info, platform);
}

/** Of the sources, only an image has a platform. */
export function isImage({ output }: State): boolean {
  return output?.vertex.kind === 'built' && output.vertex.inputs.length === 0 && output.vertex.platform !== undefined;
}

/** An OCI layout that the client serves. */
export interface OciStore {
  readonly session: string;
  readonly id: string;
}

export function ociLayout(reference: string, store: OciStore, platform: Platform, info: StepInfo = {}): State {
  return State.source(
    `oci-layout://${reference}`,
    { 'oci.session': store.session, 'oci.store': store.id },
    info,
    platform,
  );
}

export interface LocalOptions {
  readonly session?: string | undefined;
  /** Transfers with the same hint update one copy on the builder, so only changes are sent. */
  readonly sharedKey?: string | undefined;
  /** Paths to send, with whatever their symlinks point at. Everything, if there are none. */
  readonly follow?: readonly string[] | undefined;
  readonly include?: readonly string[] | undefined;
  readonly exclude?: readonly string[] | undefined;
  /** Sends the files even if their size and time are unchanged. */
  readonly alwaysSend?: boolean | undefined;
}

/** A folder on the client. */
export function local(name: string, options: LocalOptions | (() => LocalOptions), info: StepInfo = {}): State {
  const list = (items: readonly string[] | undefined): string | undefined =>
    items?.length ? JSON.stringify(items) : undefined;
  const attributes = (): SourceAttributes => {
    const { session, sharedKey, follow, include, exclude, alwaysSend } =
      typeof options === 'function' ? options() : options;
    return {
      'local.session': session,
      'local.sharedkeyhint': sharedKey,
      'local.followpaths': list(follow),
      'local.includepattern': list(include),
      'local.excludepatterns': list(exclude),
      'local.differ': alwaysSend ? 'none' : undefined,
    };
  };
  return State.source(`local://${name}`, attributes, info);
}

/** One download, as a filesystem with one file. */
export function http(
  url: string,
  options: { filename?: string; checksum?: string | undefined },
  info: StepInfo = {},
): State {
  return State.source(url, { 'http.filename': options.filename, 'http.checksum': options.checksum || undefined }, info);
}

export interface GitSource {
  /** The URL that git is given. */
  readonly remote: string;
  /** Host and path, the same whatever the protocol. */
  readonly repository: string;
  readonly ssh: boolean;
  readonly ref?: string | undefined;
  readonly subdir?: string | undefined;
  readonly checksum?: string | undefined;
  readonly keepGitDir?: boolean | undefined;
  readonly submodules?: boolean | undefined;
  readonly mtime?: string | undefined;
  readonly fetchByCommit?: boolean | undefined;
}

export function git(source: GitSource, info: StepInfo = {}): State {
  const fragment = `${source.ref ?? ''}${source.subdir ? `:${source.subdir}` : ''}`;
  const flag = (on: boolean | undefined): string | undefined => (on ? 'true' : undefined);
  const attributes = {
    'git.fullurl': source.remote,
    'git.authheadersecret': 'GIT_AUTH_HEADER',
    'git.authtokensecret': 'GIT_AUTH_TOKEN',
    'git.mountsshsock': source.ssh ? 'default' : undefined,
    'git.checksum': source.checksum || undefined,
    'git.keepgitdir': flag(source.keepGitDir),
    'git.skipsubmodules': flag(source.submodules === false),
    'git.mtime': source.mtime,
    'git.fetchbycommit': flag(source.fetchByCommit),
  };
  return State.source(`git://${source.repository}${fragment && `#${fragment}`}`, attributes, info);
}
