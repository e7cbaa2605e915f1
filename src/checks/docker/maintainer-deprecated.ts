import { dockerDocs, type Rule, stageNodes } from '../rule.ts';

export const maintainerDeprecated: Rule = {
  name: 'MaintainerDeprecated',
  description: 'The MAINTAINER instruction is deprecated, use a label instead to define an image author',
  url: dockerDocs('maintainer-deprecated'),
  phase: 'parse',
  *find({ dockerfile }) {
    for (const node of stageNodes(dockerfile)) {
      if (node.kind === 'maintainer')
        yield { node, message: 'Maintainer instruction is deprecated in favor of using label' };
    }
  },
};
