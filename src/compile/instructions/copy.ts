import { maskCredentials } from '../../base/credentials.ts';
import { joinPath } from '../../base/paths.ts';
import { savedBytes } from '../../base/stray-bytes.ts';
import { cut } from '../../base/strings.ts';
import type { CopyAction } from '../../llb/file.ts';
import { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import { quote } from '../../syntax/go-text.ts';
import { heredocText } from '../../syntax/heredoc.ts';
import { hasWildcard } from '../../syntax/patterns.ts';
import { parseMode, parseOwner } from './ownership.ts';
import { resolveDestination, toUnixPath } from './paths.ts';
import { type CopyOrigin, type CopyStep, checkChecksumUse, isRemote, remoteSource } from './remote.ts';

/** A COPY or an ADD with its words expanded. */
export interface Copy {
  readonly sources: readonly string[];
  readonly inlineFiles: readonly { readonly name: string; readonly text: string }[];
  readonly checksum: string;
  /** What all of its sources share. */
  readonly to: Pick<CopyAction, 'destination' | 'owner' | 'mode' | 'exclude'>;
  readonly historyLine: string;
}

export interface LaidCopy {
  readonly kind: 'copy';
  readonly step: CopyStep;
  readonly copy: Copy;
  readonly actions: readonly CopyAction[];
  readonly info: StepInfo;
}

export async function lowerCopy(step: CopyStep): Promise<LaidCopy> {
  const copy = expandCopy(step);
  const files = await readSources(step, copy);
  const info = step.info();
  const actions = copyActions(step, copy, files, info);
  const layOn = (below: State, own: readonly CopyAction[], shown: StepInfo): State =>
    applyCopy(step, own, below, shown);
  const isFromElsewhere = step.node.kind === 'copy' && step.node.from !== undefined;
  const fileStep = { kind: 'copy', actions, info, isFromElsewhere, layOn } as const;
  step.stage.addLayer(layOn(step.stage.state, actions, info), copy.historyLine, fileStep);
  return { kind: 'copy', step, copy, actions, info };
}

export function expandCopy(step: CopyStep): Copy {
  const { node, stage } = step;
  const chown = step.expand(node.chown);
  const chmod = step.expand(node.chmod);
  const checksum = node.kind === 'add' ? step.expand(node.checksum) : '';
  const sources = node.sources.map((source) => step.expand(source));
  const written = step.expand(node.destination);
  const inlineFiles = node.inlineFiles.map((heredoc) => {
    const text = heredocText(heredoc);
    return { name: heredoc.name, text: heredoc.expands ? step.expand(text, { escape: '\\', quotes: 'plain' }) : text };
  });
  const destination = resolveDestination(stage.workdir, written, stage.platform.os);
  const mode = parseMode(chmod);
  const parents = node.kind === 'copy' && node.parents;
  if (checksum) checkChecksumUse(sources);
  if (typeof mode === 'string') step.require('exec.validexitcode', 'a symbolic --chmod');
  if (parents || node.exclude.length > 0) step.require('file.copy.includeexcludepatterns', '--parents or --exclude');

  const flags = [parents && '--parents', chown && `--chown=${chown}`, chmod && `--chmod=${chmod}`].filter(Boolean);
  const words = [...flags, ...sources.map(maskCredentials), ...inlineFiles.map(({ name }) => `<<${name}`), written];
  return {
    sources,
    inlineFiles,
    checksum,
    to: { destination, owner: parseOwner(chown), mode, exclude: node.exclude },
    historyLine: `${node.kind.toUpperCase()} ${words.join(' ')} # buildkit`,
  };
}

/** The filesystem that the sources are paths in. */
export async function readSources(step: CopyStep, copy: Copy): Promise<State> {
  const { node, stage } = step;
  const name = node.kind === 'copy' ? node.from : undefined;
  const tooEarly = `cannot copy from stage ${quote(name ?? '')}, it needs to be defined before current stage ${quote(stage.plan.name)}`;
  const source = name === undefined ? undefined : await step.source(name, tooEarly);
  step.observe({ kind: 'copy', sources: copy.sources, destination: copy.to.destination, fromStage: source?.stage });
  stage.noteDestination(copy.to.destination);
  const paths = copy.sources.filter((path) => !isRemote(path)).map((path) => sourcePath(step, path));
  return paths.length === 0 ? State.scratch : step.read(source, paths);
}

/** One for each source, in order, and then one for each heredoc. Paths are read from `files`. */
export function copyActions(step: CopyStep, copy: Copy, files: State, info: StepInfo): CopyAction[] {
  const origins = [
    ...copy.sources.map(
      (source) => remoteSource(step, source, copy.checksum, info) ?? localSource(step, source, files),
    ),
    ...copy.inlineFiles.map(({ name, text }) => ({ from: inlineFile(name, text, 0o644), source: joinPath('/', name) })),
  ];
  return origins.map((origin) => ({ kind: 'copy', createDestination: true, ...copy.to, ...origin }));
}

/** Docker ignores --link beside --chmod. */
export function isLinked({ node, stage }: CopyStep, actions: readonly CopyAction[]): boolean {
  return node.link && actions[0]?.mode === undefined && stage.build.host.supports('mergeop');
}

/** `base` with the copy on top. */
export function applyCopy(step: CopyStep, actions: readonly CopyAction[], base: State, info: StepInfo): State {
  if (!isLinked(step, actions)) return base.file(actions, info);
  const name = info.name ?? '';
  const group = { id: `link ${name}`, name };
  const layer = State.scratch.file(actions, { ...info, group: { ...group, weak: true } });
  return State.merge([base, layer], { ...info, group, name: name.replace('] ', '] LINK ') });
}

/** A filesystem with a heredoc as its one file. */
export function inlineFile(name: string, text: string, mode: number): State {
  const file = { kind: 'mkfile', path: joinPath('/', name), mode, data: savedBytes(text) } as const;
  return State.scratch.file([file], { name: '[internal] preparing inline document' });
}

function localSource(step: CopyStep, written: string, from: State): CopyOrigin {
  const { node } = step;
  const unpack = node.kind === 'add' && (node.unpack ?? true);
  const origin = { from, unpack, followSymlinks: true, contentsOnly: true, wildcard: true, allowEmptyWildcard: true };
  if (node.kind === 'add' || !node.parents) return { ...origin, source: sourcePath(step, written) };

  // The folders to keep are those after `/./`, or all of them.
  const [before, after] = cut(written, '/./');
  const source = sourcePath(step, after === undefined ? '/' : before);
  const kept = sourcePath(step, after ?? before);
  const required = hasWildcard(written) ? undefined : [joinPath(source, kept)];
  return { ...origin, source, include: [kept.slice(1)], required };
}

function sourcePath({ stage }: CopyStep, written: string): string {
  return joinPath('/', toUnixPath(written, stage.platform.os, 'removing drive letter'));
}
