import type { ValueNode } from '../../syntax/ast.ts';
import { joinPath } from '../paths.ts';
import type { Step } from '../step.ts';
import { parseOwner } from './ownership.ts';

export function lowerWorkdir(step: Step<ValueNode>): void {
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
    return;
  }
  const owner = parseOwner(stage.image.config.User);
  const folder = { kind: 'mkdir', path: joinPath(stage.workdir), mode: 0o755, parents: true } as const;
  // Docker takes a WORKDIR from the cache even under --no-cache.
  const info = { ...step.info(), ignoreCache: false };
  stage.addLayer(stage.state.file([{ ...folder, owner, time: stage.build.epoch }], info), line);
}
