import { joinPath } from '../../base/paths.ts';
import { compareBytes } from '../../base/strings.ts';
import { type GitSource, local } from '../../llb/sources.ts';
import { State } from '../../llb/state.ts';
import { compileIgnore, escapeWildcards } from '../../syntax/patterns.ts';

/** A folder that the client serves. */
export interface ClientFolder {
  readonly name: string;
  readonly session: string | undefined;
}

/** Where a context's files come from. `folder` is the context's place in there, or `.`. */
export type Origin = { readonly folder: string } & (
  | { readonly kind: 'client'; readonly client: ClientFolder }
  | { readonly kind: 'git'; readonly source: GitSource; readonly root: State }
  | { readonly kind: 'other'; readonly root: State; readonly download?: State }
);

export interface Context {
  readonly origin: Origin;
  /** The patterns of its ignore file. */
  readonly ignore: readonly string[];
  /** The files. `paths` is called when the graph is marshalled, and the client sends only those, or all for none. */
  select(paths: () => readonly string[]): State;
}

/** How a transfer from the client is known. */
export interface Transfer {
  readonly sharedKey: string;
  /** The progress line. */
  readonly name: string;
}

export function clientContext(client: ClientFolder, ignore: readonly string[], transfer: Transfer): Context {
  const { session } = client;
  return {
    origin: { kind: 'client', client, folder: '.' },
    ignore,
    select: (paths) =>
      local(client.name, () => ({ session, sharedKey: transfer.sharedKey, follow: paths(), exclude: ignore }), {
        name: transfer.name,
      }),
  };
}

/** A context that the engine fetches whole. Docker applies no ignore file to these. */
export function fetchedContext(root: State, source?: GitSource): Context {
  const origin: Origin = source ? { kind: 'git', source, root, folder: '.' } : { kind: 'other', root, folder: '.' };
  return { origin, ignore: [], select: () => root };
}

/** A context that is a download, or what was unpacked from one. */
export function downloadedContext(download: State, root: State = download): Context {
  return { origin: { kind: 'other', root, download, folder: '.' }, ignore: [], select: () => root };
}

/**
 * A folder of `outer` as a context of its own. Its files are copied to the root of an empty filesystem, as a source's
 * path is part of a COPY's cache key: this way the keys are those of a build that was started in that folder.
 */
export function innerContext(outer: Origin, folder: string, ignore: readonly string[], transfer: Transfer): Context {
  const origin = { ...outer, folder: joinPath(outer.folder, folder) };
  const prefix = escapeWildcards(origin.folder);
  const reroot = (from: State, exclude: readonly string[]): State =>
    State.scratch.file(
      [{ kind: 'copy', from, source: joinPath('/', origin.folder), destination: '/', contentsOnly: true, exclude }],
      {
        name: transfer.name,
      },
    );
  if (origin.kind !== 'client') return { origin, ignore, select: () => reroot(origin.root, ignore) };
  if (origin.folder === '.') return clientContext(origin.client, ignore, transfer);

  const exclude = ignore.map((pattern) =>
    pattern.replace(/^!?/, (mark) => `${mark}${prefix}/`).replace(/^(!?.*\/)\*\*([^/*?[\\]+)$/, '$1**/*$2'),
  );
  const inner = clientContext(origin.client, exclude, transfer);
  const select = (paths: () => readonly string[]): State => {
    const follow = (): string[] => (paths().length === 0 ? [prefix] : paths().map((path) => `${prefix}/${path}`));
    return reroot(inner.select(follow), []);
  };
  return { origin, ignore, select };
}

/** The paths of a context that have one of these endings, and that it does not ignore. */
export function wantedOf(paths: readonly string[], endings: readonly string[], { ignore }: Context): string[] {
  const rules = compileIgnore(ignore);
  return paths.filter((path) => endings.some((ending) => path.endsWith(ending)) && !rules.ignores(path));
}

/** Notes which paths of a context one build reads, so that no others are sent. */
export class ContextReader {
  readonly state: State;

  constructor(
    readonly context: Context,
    /** May hold what an earlier compilation of the same build has read. */
    private readonly paths: Set<string> = new Set(),
  ) {
    this.state = context.select(() => (this.paths.has('.') ? [] : [...this.paths].sort(compareBytes)));
  }

  /** Returns the path in its one spelling, relative to the context. */
  read(path: string): string {
    const relative = joinPath('/', path).slice(1) || '.';
    this.paths.add(relative);
    return relative;
  }
}
