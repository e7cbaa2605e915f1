import { joinPath } from '../../base/paths.ts';
import type { MkdirAction } from '../../llb/file.ts';
import type { State } from '../../llb/state.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { ValueNode } from '../../syntax/ast.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { parseOwner } from './ownership.ts';

/** The folder that a WORKDIR makes. */
export interface Workdir {
  readonly action: MkdirAction;
  readonly info: StepInfo;
  readonly historyLine: string;
}

export interface LaidWorkdir extends Workdir {
  readonly kind: 'workdir';
}

export function lowerWorkdir(step: Step<ValueNode>): LaidWorkdir | undefined {
  const workdir = prepareWorkdir(step);
  return workdir && layWorkdir(step.stage, workdir);
}

export function layWorkdir(stage: Stage, workdir: Workdir): LaidWorkdir {
  const layOn = (below: State): State => below.file([workdir.action], workdir.info);
  stage.addLayer(layOn(stage.state), workdir.historyLine, {
    kind: 'workdir',
    actions: [workdir.action],
    layOn,
  });
  return { kind: 'workdir', ...workdir };
}

/** Gives undefined for the root, which takes no layer. */
export function prepareWorkdir(step: Step<ValueNode>): Workdir | undefined {
  const { stage } = step;
  const path = step.expand(step.node.value);
  const isAbsolute = (stage.platform.os === 'windows' ? /^(?:c:)?[\\/]/i : /^\//).test(path);
  step.observe({ kind: 'workdir', path, dependsOnBase: !isAbsolute && !stage.hasOwnWorkdir });
  stage.hasOwnWorkdir = true;
  stage.changeWorkdir(path);

  const line = `WORKDIR ${stage.workdir}`;
  stage.build.budget.spend(line.length);
  if (stage.workdir === '/') {
    stage.image.record(line);
    return undefined;
  }
  const owner = parseOwner(stage.image.config.User);
  const folder = { kind: 'mkdir', path: joinPath(stage.workdir), mode: 0o755, parents: true } as const;
  // Docker takes a WORKDIR from the cache even under --no-cache.
  const info = { ...step.info(), ignoreCache: false };
  return { action: { ...folder, owner, time: stage.build.epoch }, info, historyLine: line };
}
