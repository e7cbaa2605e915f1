import { posix } from 'node:path';
import type { CredentialMount } from '../../llb/exec.ts';
import type { MountSpec } from './spec.ts';

export function secretId({ source, id, target }: MountSpec): string {
  return source || id || posix.basename(target);
}

/** A secret that goes into a variable is a file as well only if it has a target. */
export function secretMount(spec: MountSpec): CredentialMount | undefined {
  if (spec.env !== undefined && !spec.target) return undefined;
  const id = secretId(spec);
  return { kind: 'secret', id, target: spec.target || `/run/secrets/${posix.basename(id)}`, ...access(spec, 0o400) };
}

/** `index` counts the command's SSH mounts. */
export function sshMount(spec: MountSpec, index: number): CredentialMount {
  return {
    kind: 'ssh',
    id: spec.id,
    target: spec.target || `/run/buildkit/ssh_agent.${index}`,
    ...access(spec, 0o600),
  };
}

function access(spec: MountSpec, usualMode: number): Pick<CredentialMount, 'uid' | 'gid' | 'mode' | 'optional'> {
  return { uid: spec.uid ?? 0, gid: spec.gid ?? 0, mode: spec.mode ?? usualMode, optional: !spec.required };
}
