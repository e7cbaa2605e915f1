// Dibble and Docker have the same cache keys by design. A salt gives one side keys that no other build has.
//
//                             FROM scratch AS <salt>-source
//                             WORKDIR /<salt>
//   FROM node AS app          FROM node AS <salt>-0
//   COPY --link src /src  →   COPY --from=<salt>-source /.<salt>* /
//                             FROM <salt>-0 AS app
//                             COPY --link /.<salt>* src /src
//
// The pattern matches no file, but is part of the step's key, and so of the key of every step above it. A linked copy
// stands on no other step, so it needs the pattern itself. The added copy has a stage of its own, as it would otherwise
// count among the inputs of a seeded RUN.
import { type Change, insert, wordsOf } from '../../adopt/change.ts';
import { Draft } from '../../adopt/draft.ts';
import type { Plan } from '../../compile/stages/plan.ts';
import type { AddNode, CopyNode } from '../../syntax/ast.ts';

export interface SaltedDockerfile {
  readonly text: string;
  /** For the first line of each instruction, the line that it had before. */
  readonly originalLines: ReadonlyMap<number, number>;
}

/** `salt` is a valid name for a stage. */
export function saltDockerfile(plan: Plan, salt: string): SaltedDockerfile {
  const original = Draft.of(plan.dockerfile);
  const pattern = `/.${salt}*`;
  const newIndexOf = (index: number): number =>
    index + 1 + plan.stages.filter((stage) => stage.index <= index && !stage.baseStage).length;
  // For each `COPY --from=scratch`, the engine keeps a record that no prune removes. So the source has a folder.
  const source = `${salt}-source`;
  const lastGlobalArg = original.ids[plan.dockerfile.globalArgs.length - 1];
  let draft = original.add(`FROM scratch AS ${source}`, lastGlobalArg).add(`WORKDIR /${salt}`, original.nextId);
  for (const { node: stage, baseStage, index } of plan.stages) {
    if (!baseStage) {
      const { statement } = stage.from;
      const id = original.idOf(statement);
      const base = wordsOf(statement)[statement.flags.length + 1] as ReturnType<typeof wordsOf>[number];
      const above = draft.ids[draft.ids.indexOf(id) - 1];
      const saltedFrom = `${statement.text.slice(0, base.end).trim()} AS ${salt}-${index}`;
      draft = draft.add(saltedFrom, above).add(`COPY --from=${source} ${pattern} /`, draft.nextId);
      draft = draft.change(id, [{ start: base.start, end: base.end, text: `${salt}-${index}` }]);
    }
    for (const node of stage.instructions) {
      if (node.kind !== 'copy' && node.kind !== 'add') continue;
      draft = draft.change(original.idOf(node.statement), [...renumber(node, newIndexOf), ...addSource(node, pattern)]);
    }
  }
  const lineOf = (text: Draft, id: number): number => text.statement(id).span.startLine;
  return {
    text: draft.text,
    originalLines: new Map(original.ids.map((id) => [lineOf(draft, id), lineOf(original, id)])),
  };
}

/** `COPY --from=0` must go on naming the same stage. */
function renumber(node: CopyNode | AddNode, newIndexOf: (index: number) => number): Change[] {
  if (node.kind !== 'copy' || !/^\+?\d+$/.test(node.from ?? '')) return [];
  const flag = wordsOf(node.statement)[node.statement.flags.findIndex((text) => text.startsWith('--from=')) + 1];
  return flag ? [{ start: flag.start, end: flag.end, text: `--from=${newIndexOf(Number(node.from))}` }] : [];
}

function addSource(node: CopyNode | AddNode, pattern: string): Change[] {
  const first = wordsOf(node.statement)[node.statement.flags.length + 1];
  // A checksum allows only one source.
  if (!node.link || !first || (node.kind === 'add' && node.checksum)) return [];
  const isJson = /^\[\s*"/.test(node.statement.rest);
  return [isJson ? insert(first.start + 1, `"${pattern}", `) : insert(first.start, `${pattern} `)];
}
