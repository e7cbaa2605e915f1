// Which commands of a step can have a seed, as far as the commands alone tell. The build, the checks, `init` and `why`
// all take their answer from here.
import { type Command, showCommand } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { isWork, type Work } from '../reading.ts';
import { activityOf, type Recognized, recognize, toolNameOf } from '../recognize.ts';
import type { Tool } from '../tool.ts';

export interface Refusal {
  /** Completes "no seed, as ...". */
  readonly reason: string;
  readonly remedy?: string | undefined;
  /** Dibble knows no more of the program than its name. */
  readonly isUnknownTool?: boolean;
}

export interface SeedableWork extends Work {
  readonly command: Command;
  readonly tool: Tool;
}

export interface Assessment {
  readonly commands: readonly Recognized[];
  /** Those that can have a seed. */
  readonly works: readonly SeedableWork[];
  /** One for each install and compile. */
  readonly verdicts: readonly {
    readonly command: Command;
    readonly tool: string;
    readonly refusal: Refusal | undefined;
  }[];
  /** It has no command of a tool that we know. */
  readonly isUnknown: boolean;
  /** A command that is not modelled is taken to leave the seed's files alone, on the word of `RUN --seed`. */
  readonly isTrusted: boolean;
}

export interface Setting {
  /** The step has `--seed`. */
  readonly isFlagged: boolean;
  /** Its stage is the image, or one that the image is built on. */
  readonly isShipped: boolean;
  readonly cacheMounts?: readonly string[];
}

export function assess(all: readonly Command[], setting: Setting): Assessment {
  const commands = all.map(recognize);
  const works: SeedableWork[] = [];
  const verdicts: Assessment['verdicts'][number][] = [];
  /** Nothing after one of these can have a seed, as it could see the seed's files. */
  const obstacles: Recognized[] = [];
  let isTrusted = false;
  for (const [index, one] of commands.entries()) {
    const { command, tool, reading } = one;
    let refusal: Refusal | undefined = reading?.kind === 'unseedable' ? reading : undefined;
    if (isWork(reading) && tool) {
      const follower = reading.kind === 'install' ? undefined : commands.slice(index + 1).find(isOpaque);
      // Two branches of an `if` may exclude each other. The delta pass asks again, when the files have decided.
      const obstacle = obstacles.find((other) => other.command.runs !== 'maybe' || command.runs !== 'maybe');
      refusal = refusalOf(one, reading, setting) ?? afterObstacle(obstacle) ?? beforeUnknown(follower, setting);
      if (!refusal) works.push({ ...reading, command, tool });
      isTrusted ||= !refusal && (follower !== undefined || commands.slice(0, index).some(isOpaque));
    }
    if (activityOf(one) && command.runs !== 'on-failure') verdicts.push({ command, tool: toolNameOf(one), refusal });
    if ((refusal || !reading) && !(setting.isFlagged && isUnknownCommand(one))) obstacles.push(one);
  }
  const isUnknown = commands.every((one) => isUnknownCommand(one) || one.reading?.kind === 'effect');
  return { commands, works, verdicts, isUnknown, isTrusted };
}

/** It may read and write every file. */
export function isOpaque({ reading }: Recognized): boolean {
  return !reading || reading.kind === 'unseedable';
}

function isUnknownCommand({ reading }: Recognized): boolean {
  return !reading || (reading.kind === 'unseedable' && reading.isUnknownTool === true);
}

function refusalOf(
  { command, tool }: Recognized,
  { kind }: Work,
  { isShipped, cacheMounts }: Setting,
): Refusal | undefined {
  if (!tool?.seeder) return { reason: `no change has been tested with ${tool?.name}` };
  const mount = cacheMounts?.find((target) => tool.stateMount?.test(target));
  if (mount) {
    const remedy =
      'A builder that keeps its mounts is fast already. For new CI runners, take the mount out, or add caches to DIBBLE_AUTO';
    return { reason: `the cache mount on ${showPath(mount)} holds what a seed would`, remedy };
  }
  if (command.runs === 'repeatedly') return { reason: 'it runs in a loop', remedy: 'Write each command out' };
  if (command.runs === 'on-failure') return { reason: 'it runs only after a failure' };
  if (command.offset === undefined) return { reason: 'it runs inside quotes or `$(...)`', remedy: 'Run it directly' };
  if (kind === 'install' || !isShipped) return undefined;
  return {
    reason: 'its stage is shipped, and old downloads and objects would ship with it',
    remedy: 'Build in a stage of its own, and copy the result',
  };
}

function afterObstacle(obstacle: Recognized | undefined): Refusal | undefined {
  return (
    obstacle && {
      reason: `it follows ${showCommand(obstacle.command)}, which could see the seed's files`,
      remedy: 'Give what comes first a RUN of its own',
    }
  );
}

/** An install's files show whether anything has changed them. Those of a store do not. */
function beforeUnknown(follower: Recognized | undefined, { isFlagged }: Setting): Refusal | undefined {
  if (!follower || isFlagged) return undefined;
  return {
    reason: `${showCommand(follower.command)} follows it, and could change what the seed keeps`,
    remedy: 'Give what follows a RUN of its own',
  };
}
