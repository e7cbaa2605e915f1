import { platformId } from '../../llb/platform.ts';
import type { Step } from '../stages/step.ts';
import type { SeedIdentity } from './notices.ts';

export function identityOf({ stage, node }: Step, part = ''): SeedIdentity {
  const { build, plan } = stage;
  const { span, text } = node.statement;
  const platform = platformId(stage.platform);
  return { id: JSON.stringify([build.parentName, platform, plan.index, span.startLine, text, part]), at: span };
}
