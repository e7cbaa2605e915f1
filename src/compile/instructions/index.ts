import type { Instruction } from '../../syntax/ast.ts';
import type { Step } from '../stages/step.ts';
import { lowerCommand, lowerHealthcheck } from './commands.ts';
import { type LaidCopy, lowerCopy } from './copy.ts';
import { lowerExpose } from './expose.ts';
import { type LaidRun, lowerRun } from './run.ts';
import { lowerMaintainer, lowerOnbuild, lowerShell, lowerStopSignal, lowerUser, lowerVolume } from './settings.ts';
import { lowerArg, lowerEnv, lowerLabel } from './variables.ts';
import { type LaidWorkdir, lowerWorkdir } from './workdir.ts';

type NodeOf<Kind, Node extends Instruction = Instruction> = Node extends unknown
  ? Kind extends Node['kind']
    ? Node
    : never
  : never;
/** What an instruction that changes files has added to its stage. */
export type Laid = LaidCopy | LaidRun | LaidWorkdir;

type Lowering<Node extends Instruction> = (step: Step<Node>) => unknown;

const LOWERINGS: { readonly [Kind in Instruction['kind']]: Lowering<NodeOf<Kind>> } = {
  add: lowerCopy,
  arg: lowerArg,
  cmd: lowerCommand,
  copy: lowerCopy,
  entrypoint: lowerCommand,
  env: lowerEnv,
  expose: lowerExpose,
  healthcheck: lowerHealthcheck,
  label: lowerLabel,
  maintainer: lowerMaintainer,
  onbuild: lowerOnbuild,
  run: lowerRun,
  shell: lowerShell,
  stopsignal: lowerStopSignal,
  user: lowerUser,
  volume: lowerVolume,
  workdir: lowerWorkdir,
};

/** Applies one instruction to its stage. */
export function lowerInstruction(step: Step): Laid | undefined | Promise<Laid | undefined> {
  return (LOWERINGS[step.node.kind] as Lowering<Instruction>)(step) as ReturnType<typeof lowerInstruction>;
}
