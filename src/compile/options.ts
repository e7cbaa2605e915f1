import type { Command } from '../llb/exec.ts';
import type { Platform } from '../llb/platform.ts';
import type { ResolveMode } from '../llb/sources.ts';
import type { ResourceLimits } from '../llb/vertex.ts';
import type { VerifyRequest } from '../protocol/verify.ts';
import type { AddedMounts } from './added-mounts/added-mounts.ts';
import type { Layouts } from './layers/layouts.ts';
import type { Rehearsal } from './rehearsal.ts';
import type { Seeding } from './seeds/seeding.ts';

/** What the user asked of one platform's build. */
export interface BuildOptions {
  readonly buildPlatform: Platform;
  /** Without it the image is for the build platform, or for whatever its base image is for. */
  readonly targetPlatform?: Platform | undefined;
  /** Names the platform in progress lines. */
  readonly multiPlatform?: boolean | undefined;
  readonly target?: string | undefined;
  /** Compiles the stages that the target does not need as well, for the sake of their facts. */
  readonly allStages?: boolean | undefined;
  /** With `allStages`, takes the failure of a stage that the target may not need. It throws to fail the build. */
  readonly onStageError?: ((error: unknown) => void) | undefined;
  readonly buildArgs?: ReadonlyMap<string, string> | undefined;
  readonly labels?: ReadonlyMap<string, string> | undefined;
  /** Stages that run again whatever is cached. */
  readonly noCache?: 'all' | readonly string[] | undefined;
  /** Stages that run again and keep their cache mounts, which `noCache` empties. `nonce` is new in every build. */
  readonly rerun?: { readonly stages: readonly string[]; readonly nonce: string } | undefined;
  readonly resolveMode?: ResolveMode | undefined;
  readonly cacheNamespace?: string | undefined;
  readonly sandbox?: Sandbox | undefined;
  /** Without it, a seeded COPY or RUN is the plain one, and no seed is looked for. */
  readonly seeding?: Seeding | undefined;
  /** Without it, no cache mount is added. */
  readonly addedMounts?: AddedMounts | undefined;
  readonly rehearsal?: Rehearsal | undefined;
  /** Without it, every image has its plain layers. */
  readonly layouts?: Layouts | undefined;
  /** The graph will be built, so a part of it may be built early. Not so for a check, or a rehearsal. */
  readonly isForResult?: boolean | undefined;
  readonly verify?: VerifyRequest | undefined;
}

/** Settings for every RUN. */
export interface Sandbox extends Pick<Command, 'network' | 'hostname' | 'extraHosts' | 'ulimits' | 'cgroupParent'> {
  /** Bytes. */
  readonly shmSize?: number | undefined;
  readonly resources?: ResourceLimits | undefined;
}
