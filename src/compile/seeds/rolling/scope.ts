// Whose rolling seed it is.
import { posix } from 'node:path';
import { joinPath } from '../../../base/paths.ts';
import { SCOPE_ARG } from '../../../protocol/names.ts';
import { hashOf } from '../../../protocol/seeds.ts';
import type { Build } from '../../build.ts';
import { NoSeed } from '../no-seed.ts';
import type { SeedingSetup } from '../seeding.ts';

const URL_FORM = /^([a-z+]+):\/\/(?:[^/]*@)?([^/]*?)(?::(\d*))?(\/[^?#]*)/i;
const SCP_FORM = /^(?:[^/@]*@)?([^/:]{2,}):(.*)$/s;

/** Hosts whose address for SSH is not simply the one for HTTPS. */
const ALIASES: readonly (readonly [RegExp, string])[] = [
  [/^(?:ssh|altssh)\.(github\.com|gitlab\.com|bitbucket\.org)\//, '$1/'],
  [/^ssh\.dev\.azure\.com\/v3\/([^/]+\/[^/]+)\//, 'dev.azure.com/$1/_git/'],
];

/** The same for HTTPS and SSH, and free of credentials. Gives undefined for a relative path, which names nothing. */
export function repositoryName(remote: string): string | undefined {
  const tidy = (path: string): string => joinPath('/', path).replace(/\/?\.git$/, '');
  if (/^(?:\/|[a-z]:[\\/])/i.test(remote)) return tidy(remote);
  const [scheme = 'ssh', host, port = '', path = ''] = URL_FORM.exec(remote)?.slice(1) ?? scpParts(remote);
  if (host === undefined) return undefined;
  // Two web servers on one machine are two hosts. A port for SSH says nothing of the address for HTTPS.
  const keepsPort = !scheme.includes('ssh') && !['', '80', '443'].includes(port);
  const name = `${host.toLowerCase()}${keepsPort ? `:${port}` : ''}${tidy(path)}`;
  return ALIASES.reduce((text, [pattern, usual]) => text.replace(pattern, usual), name);
}

function scpParts(remote: string): (string | undefined)[] {
  const [, host, path] = SCP_FORM.exec(remote) ?? [];
  return ['ssh', host, '', path];
}

/** A digest of the repository, the context's folder in it and the Dockerfile. */
export async function scopeOf(
  build: Pick<Build, 'options' | 'project' | 'parentName' | 'globals'>,
  setup: SeedingSetup,
): Promise<string> {
  const { verify } = build.options;
  if (verify?.mode === 'apart') return hashOf([verify.id, build.parentName]);
  const { origin } = await build.project.context();
  const isParent = build.parentName !== undefined;
  const given = (isParent && build.globals.scope.get(SCOPE_ARG)) || setup.scope;
  const remote = origin.kind === 'git' ? origin.source.remote : setup.repository;
  const repository = given ? `scope ${given}` : remote && repositoryName(remote);
  if (!repository) {
    const hint = `Add ARG ${SCOPE_ARG}=<a name for this project> above the first FROM.`;
    throw new NoSeed('no scope', 'a rolling seed belongs to one project, and the client names no git remote', hint);
  }

  const own = origin.kind === 'client' ? origin.client.name : 'context';
  // A workspace outside the repository is known only as this context's.
  const outside = joinPath(setup.folderOf('context') ?? '.', own === 'context' ? '.' : `:${own}`);
  const root = origin.kind === 'git' ? (origin.source.subdir ?? '.') : (setup.folderOf(own) ?? outside);
  const folder = joinPath('/', root, origin.folder);
  const { name } = build.project.dockerfile.file;
  const beside = isParent || origin.kind === 'git' ? undefined : setup.folderOf('dockerfile');
  const dockerfile = joinPath('/', beside ?? folder, isParent ? posix.basename(name) : name);
  return hashOf([repository, folder, dockerfile]);
}
