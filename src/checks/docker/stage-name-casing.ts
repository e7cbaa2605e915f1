import { dockerDocs, type Rule } from '../rule.ts';

export const stageNameCasing: Rule = {
  name: 'StageNameCasing',
  description: 'Stage names should be lowercase',
  url: dockerDocs('stage-name-casing'),
  phase: 'parse',
  *find({ dockerfile }) {
    for (const { from: node } of dockerfile.stages) {
      const written = node.statement.rest.split(/\s+/)[2];
      if (written && written !== node.name) yield { node, message: `Stage name '${written}' should be lowercase` };
    }
  },
};
