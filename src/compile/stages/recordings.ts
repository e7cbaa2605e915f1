// How each state of a Dockerfile's plain steps was made, so that a seed can lay those steps down again on other files.
import type { State } from '../../llb/state.ts';
import type { Laid } from '../instructions/index.ts';
import type { Stage } from './stage.ts';
import type { Trail } from './trail.ts';

/** A stage at one moment, but for its config. */
export interface Mark {
  readonly state: State;
  readonly steps: Trail['steps'];
}

export interface Recording {
  readonly laid: Laid;
  readonly before: Mark;
}

/** A seeded step has no entry, so nothing reaches back past one. */
export type Recordings = Map<State, Recording>;

export function markOf({ state, trail }: Stage): Mark {
  return { state, steps: trail.steps };
}

export function returnTo(stage: Stage, { state, steps }: Mark): void {
  stage.state = state;
  stage.trail = { ...stage.trail, steps };
}

/** The steps that lead to `state`, the oldest first. They may begin in a stage that this one is built on. */
export function recordingsUpTo(recordings: Recordings, state: State): Recording[] {
  const found: Recording[] = [];
  for (let one = recordings.get(state); one; one = recordings.get(one.before.state)) found.push(one);
  return found.reverse();
}
