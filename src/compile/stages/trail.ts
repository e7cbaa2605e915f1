// What a chain of stages has put on the image at its bottom. A layout starts from this.
import type { CopyAction, MkdirAction } from '../../llb/file.ts';
import type { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { Image } from '../image/config.ts';

/** A step that runs no command, and so can be laid on other files. */
export type FileStep =
  | { readonly kind: 'workdir'; readonly actions: readonly MkdirAction[]; layOn(below: State): State }
  | {
      readonly kind: 'copy';
      readonly actions: readonly CopyAction[];
      readonly info: StepInfo;
      /** It has a `--from`. */
      readonly isFromElsewhere: boolean;
      layOn(below: State, actions: readonly CopyAction[], info: StepInfo): State;
    };

/** Newest first. A stage shares that of its base, so a long chain of stages copies nothing. */
export type Chain<Item> = { readonly item: Item; readonly earlier: Chain<Item> } | undefined;

export interface Trail {
  readonly bottom: { readonly state: State; readonly image: Image };
  readonly steps: Chain<{ readonly below: State; readonly fileStep: FileStep | undefined }>;
  /** Of each COPY and ADD. */
  readonly destinations: Chain<string>;
  /** Names each install that `DIBBLE_AUTO=seeds` has met. */
  readonly installs: Chain<string>;
  /** A `COPY --delta` or a rolling seed is among the instructions. */
  readonly asksForLayers: boolean;
}

export function startTrail({ state, image }: Trail['bottom']): Trail {
  return {
    bottom: { state, image },
    steps: undefined,
    destinations: undefined,
    installs: undefined,
    asksForLayers: false,
  };
}

/** The trail, as if RUNs had followed on these states. */
export function withRuns(trail: Trail, belowRuns: readonly State[]): Trail {
  const steps = belowRuns.reduce<Trail['steps']>(
    (earlier, below) => ({ item: { below, fileStep: undefined }, earlier }),
    trail.steps,
  );
  return { ...trail, steps };
}

export function newestFirst<Item>(chain: Chain<Item>): Item[] {
  const items: Item[] = [];
  for (let link = chain; link; link = link.earlier) items.push(link.item);
  return items;
}
