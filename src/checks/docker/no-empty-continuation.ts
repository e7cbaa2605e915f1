import { dockerDocs, type Rule, stageNodes } from '../rule.ts';

export const noEmptyContinuation: Rule = {
  name: 'NoEmptyContinuation',
  description: 'Empty continuation lines will become errors in a future release',
  url: dockerDocs('no-empty-continuation'),
  phase: 'scan',
  *find({ dockerfile }) {
    for (const node of [...dockerfile.globalArgs, ...stageNodes(dockerfile)]) {
      const { hasEmptyContinuation, heredocs, span } = node.statement;
      if (!hasEmptyContinuation) continue;
      // Docker points at the instruction's last line before any heredoc.
      const line = heredocs.reduce((last, { body }) => last - body.split('\n').length, span.endLine);
      yield { node, message: 'Empty continuation line', span: { ...span, startLine: line, endLine: line } };
    }
  },
};
