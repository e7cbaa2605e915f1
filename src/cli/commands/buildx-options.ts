import { flag, repeated, text } from './tree-options.ts';

/** These go to buildx as they are. */
export const BUILDX_FLAGS = {
  target: text('The stage to compare', { defaultDescription: 'the last' }),
  builder: text('A buildx builder', { defaultDescription: 'the selected one' }),
  progress: text('auto, plain, tty or quiet', { defaultDescription: 'auto' }),
  pull: flag('Look for newer base images'),
  ...Object.fromEntries(
    'build-arg build-context platform secret ssh cache-from label network add-host allow shm-size ulimit cgroup-parent'
      .split(' ')
      .map((name) => [name, repeated('As for buildx')]),
  ),
};

/** A team can paste its own command line. These would change an image, a cache or a seed, so they are left out. */
export const UNUSED_FLAGS = {
  tag: { ...repeated(''), alias: 't' },
  output: { ...repeated(''), alias: 'o' },
  ...Object.fromEntries(['push', 'load', 'no-cache'].map((name) => [name, flag('')])),
  ...Object.fromEntries(
    'cache-to no-cache-filter attest provenance sbom annotation iidfile metadata-file'
      .split(' ')
      .map((name) => [name, { type: 'string' } as const]),
  ),
};

export const HIDDEN_FLAGS = Object.fromEntries(
  Object.entries(UNUSED_FLAGS).map(([name, option]) => [name, { ...option, hidden: true }]),
);
