import type { TestContext } from 'vitest';
import { isOldEngine, isPrivateEngine } from './engine.ts';

/** What Docker 26 with the classic image store, and its buildx 0.13, cannot do. */
export const OLD_ENGINE_LACKS = {
  'multi-platform': 'the classic image store holds one platform',
  attestations: 'the classic image store holds no attestations',
  compression: 'the classic image store pushes only gzip',
  'oci-output': 'the classic image store has no OCI exporter',
  'cache-export': 'the classic image store exports only inline cache',
  'merge-op': 'the classic image store has no MergeOp or DiffOp',
  'foreign-os': 'the classic image store holds no Windows images on Linux',
  'symbolic-modes': 'BuildKit 0.13 takes only octal modes',
  'git-checksum': 'BuildKit 0.13 cannot check the commit of a git source',
  devices: 'BuildKit 0.13 has no CDI devices',
  'stdin-archive': 'BuildKit 0.13 uses up an archive on stdin before it starts any newer frontend image',
  'stable-digests': 'BuildKit 0.13 encodes each op again, which changes its digest',
  call: 'buildx 0.13 has no --call',
  'newer-oracle': "Docker 26's own frontend predates this behaviour",
} as const;

export type Feature = keyof typeof OLD_ENGINE_LACKS;

export function skipOnOldEngine(context: TestContext, feature: Feature): void {
  context.skip(isOldEngine, OLD_ENGINE_LACKS[feature]);
}

/** For tests that prune, retag, start a second engine, or expect the daemon to reach their loopback. */
export function needsPrivateEngine(context: TestContext): void {
  context.skip(!isPrivateEngine, 'needs the private engine of scripts/engine');
}
