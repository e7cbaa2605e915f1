import { factsOf } from '../../compile/facts.ts';
import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const workdirRelativePath: Rule = {
  name: 'WorkdirRelativePath',
  description:
    'Relative workdir without an absolute workdir declared within the build can have unexpected results if the base image changes',
  url: dockerDocs('workdir-relative-path'),
  phase: 'compile',
  *find({ facts }) {
    for (const { node, path, dependsOnBase } of factsOf(facts, 'workdir')) {
      if (dependsOnBase)
        yield {
          node,
          message: `Relative workdir ${quote(path)} can have unexpected results if the base image changes`,
        };
    }
  },
};
