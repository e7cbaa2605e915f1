import type { Platform } from '../../llb/platform.ts';
import type { State } from '../../llb/state.ts';
import type { NewRunner, Runner } from './new-runner.ts';

/** Why an image keeps its plain layers. */
export interface Obstacle {
  readonly reason: string;
  readonly hint?: string | undefined;
}

export interface LayoutSetup extends Runner {
  /** Why this build can lay out no image. */
  readonly obstacle: Obstacle | undefined;
  /** Where the context and the Dockerfile lie in their repository. It tells apart images with the same instructions. */
  readonly place: string;
}

/** What one compilation's layouts leave for the frontend to do. */
export interface LayoutOutcome {
  /** A line for each image. */
  readonly reports: string[];
  /** These must travel with the cache, and stand in the provenance. */
  readonly plans: State[];
  /** An image that stands on a seed has fallen back to its plain layers, which hold what the seed pass left. */
  mustCompileAgain: boolean;
  /** A step of the Dockerfile failed while its image was being laid out. */
  failure: unknown;
}

/** What one platform's build knows of its layouts, from one compilation to the next. A managed parent has its own. */
export class Layouts {
  outcome: LayoutOutcome = newOutcome();
  /** Of the image that is exported. */
  newRunner: NewRunner | undefined;
  private readonly refusals = new Map<string | undefined, Obstacle>();

  constructor(readonly setup: LayoutSetup) {}

  restart(): void {
    this.outcome = newOutcome();
  }

  /** As far as is known before anything is built. */
  obstacleFor(parentName: string | undefined, { os }: Platform): Obstacle | undefined {
    if (os !== 'linux') return { reason: 'it is not for Linux' };
    return this.setup.obstacle ?? this.refusals.get(parentName);
  }

  refuse(parentName: string | undefined, obstacle: Obstacle): void {
    this.refusals.set(parentName, obstacle);
  }
}

function newOutcome(): LayoutOutcome {
  return { reports: [], plans: [], mustCompileAgain: false, failure: undefined };
}
