import { joinPath } from '../../base/paths.ts';
import type { CopyAction } from '../../llb/file.ts';
import { type GitSource, git, http } from '../../llb/sources.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { AddNode, CopyNode } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { quote } from '../../syntax/go-text.ts';
import { checkDigest } from '../sources/reference.ts';
import { downloadName, isHttpUrl, parseGitUrl } from '../sources/urls.ts';
import type { Step } from '../stages/step.ts';

const COMMIT = /^(?:[\da-f]{40}|[\da-f]{64})$/;

export function isRemote(source: string): boolean {
  return isHttpUrl(source) || parseGitUrl(source) !== undefined;
}

export function checkChecksumUse([first, ...more]: readonly string[]): void {
  if (first === undefined || more.length > 0) throw fault("checksum can't be specified for multiple sources");
  if (!isRemote(first)) throw fault('checksum requires HTTP(S) or Git sources');
}

/** Gives undefined for a source that is a path. */
export function remoteSource(
  step: CopyStep,
  source: string,
  checksum: string,
  { name }: StepInfo,
): CopyOrigin | undefined {
  const { node } = step;
  const repository = parseGitUrl(source);
  if (!repository && !isHttpUrl(source)) return undefined;
  if (node.kind === 'copy') throw fault(`source can't be a ${repository ? 'git ref' : 'URL'} for COPY`);
  const info = { name, location: node.statement.span };
  if (repository) {
    const merged = withFlags(repository, node, checksum);
    if (merged.checksum) step.require('source.git.checksum', 'a checksum for a git source');
    if (merged.submodules === false) step.require('source.git.skipsubmodules', 'submodules=false');
    const from = git(merged, info);
    if (!merged.checksum && !COMMIT.test(merged.ref ?? ''))
      step.observe({ kind: 'download', url: source, state: from, repository: merged });
    return { from, source: '/' };
  }
  if (checksum) checkDigest(checksum);
  const filename = downloadName(source);
  const from = http(source, { filename, checksum }, info);
  if (!checksum) step.observe({ kind: 'download', url: source, state: from });
  return { from, source: joinPath('/', filename), unpack: node.unpack };
}

/** A setting may stand in the URL's query, in a flag, or in both if they agree. */
export function withFlags(source: GitSource, node: AddNode, checksum: string): GitSource {
  if (node.keepGitDir !== undefined && node.keepGitDir !== (source.keepGitDir ?? node.keepGitDir)) {
    throw fault('inconsistent keep-git-dir configuration');
  }
  if (checksum && source.checksum && checksum !== source.checksum) {
    throw fault(`checksum mismatch ${quote(checksum)} != ${quote(source.checksum)}`);
  }
  return { ...source, keepGitDir: source.keepGitDir ?? node.keepGitDir, checksum: source.checksum ?? checksum };
}

function fault(message: string): BuildError {
  return new BuildError('invalid-value', message);
}

export type CopyStep = Step<CopyNode | AddNode>;

export type CopyOrigin = Omit<CopyAction, 'kind' | 'destination'>;
