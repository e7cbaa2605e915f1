import type { Platform } from '../../llb/platform.ts';
import { State } from '../../llb/state.ts';
import { emptyImage, type Image } from '../image/config.ts';
import type { Trail } from '../stages/trail.ts';
import type { Scope } from '../variables/scope.ts';
import type { ContextReader } from './context.ts';

/** What a FROM, a `--from` or a mount's `from=` stands for. */
export interface Source {
  readonly state: State;
  readonly image: Image;
  /** The platform that commands on top of it run on. */
  readonly platform: Platform;
  /** The config of the image at the bottom, as it was published. */
  readonly baseConfig?: string | undefined;
  /** Set when the files at the bottom are a folder on the client, which sends only what is read. */
  readonly reader?: ContextReader | undefined;
  /** What a stage passes on to the stages of its own Dockerfile, beyond its image. */
  readonly carried?: { readonly scope: Scope; readonly hasWorkdir: boolean } | undefined;
  /** Set for a stage. */
  readonly trail?: Trail | undefined;
}

export function bareSource(platform: Platform, state: State = State.scratch): Source {
  return { state, image: emptyImage(platform), platform };
}
