import { factsOf } from '../../compile/facts.ts';
import { quote } from '../../syntax/go-text.ts';
import { compileIgnore } from '../../syntax/patterns.ts';
import { dockerDocs, type Rule } from '../rule.ts';

const EVERYTHING = ['*', '**', '**/*'];

export const copyIgnoredFile: Rule = {
  name: 'CopyIgnoredFile',
  description: 'Attempting to Copy file that is excluded by .dockerignore',
  url: dockerDocs('copy-ignored-file'),
  phase: 'compile',
  *find({ facts }) {
    const reads = factsOf(facts, 'read').filter(({ node }) => node.kind === 'copy' || node.kind === 'add');
    const ignore = reads[0]?.ignore ?? [];
    const rules = compileIgnore(ignore);
    // An exception can bring back a file in an ignored folder, so with one nothing is certain.
    if (rules.hasExceptions) return;
    for (const { node, path } of reads) {
      if (path === '.' ? ignore.some((pattern) => EVERYTHING.includes(pattern)) : rules.ignores(path)) {
        yield {
          node,
          message: `Attempting to ${node.kind === 'add' ? 'Add' : 'Copy'} file ${quote(path)} that is excluded by .dockerignore`,
        };
      }
    }
  },
};
