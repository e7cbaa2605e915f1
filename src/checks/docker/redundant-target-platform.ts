import { dockerDocs, type Rule } from '../rule.ts';

export const redundantTargetPlatform: Rule = {
  name: 'RedundantTargetPlatform',
  description: 'Setting platform to predefined $TARGETPLATFORM in FROM is redundant as this is the default behavior',
  url: dockerDocs('redundant-target-platform'),
  phase: 'from',
  *find({ dockerfile }) {
    for (const { from: node } of dockerfile.stages) {
      if (!/^\$(TARGETPLATFORM|\{TARGETPLATFORM\})$/.test(node.platform ?? '')) continue;
      yield {
        node,
        message: `Setting platform to predefined ${node.platform} in FROM is redundant as this is the default behavior`,
      };
    }
  },
};
