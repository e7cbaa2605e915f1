// Whether a seed will shorten a step that runs again.
import { maskCredentials } from '../base/credentials.ts';
import { type Fact, type FactOf, factsOf } from '../compile/facts.ts';
import { firstUnnoticed } from '../compile/seeds/changes.ts';
import { groupSeeds, hasSeed } from '../compile/seeds/group.ts';
import { isStamp } from '../compile/seeds/stamps.ts';
import { describeSeedFact } from '../compile/seeds/verdicts.ts';
import { SEED_ARG } from '../protocol/names.ts';
import type { Instruction } from '../syntax/ast.ts';
import { isSettings } from '../tools/manifests.ts';
import { showPath } from '../tools/paths.ts';
import type { Cause } from './causes.ts';
import type { Graph, Line } from './graph.ts';
import type { Rerun } from './steps.ts';

export interface SeedVerdict {
  readonly shortens: 'yes' | 'may' | 'no';
  readonly reason: string;
}

/** The compiler's verdicts on a RUN's installs and compiles. Without `DIBBLE_AUTO=seeds` they are those that it would give. */
export function seedFactsOf({ seedFacts }: Graph, line: Line): FactOf<'seed'>[] {
  return seedFacts.filter(isOnLine(line));
}

/** For the facts of another compilation, in which a managed parent was parsed anew. */
export function isOnLine({ node }: Line): (fact: Fact) => boolean {
  const { file, startLine } = node.statement.span;
  return (fact) => {
    const { span } = fact.node.statement;
    return span.startLine === startLine && span.file.name === file.name;
  };
}

/** Whether the build as it stands will try to seed this RUN. */
export function isSeeded({ facts }: Graph, { node }: Line): boolean {
  return factsOf(facts, 'seed').some((fact) => fact.node === node && !fact.refusal);
}

/** The instructions that share this one's seed, or undefined if it has none. */
export function seedGroupOf({ node, stage }: Line): Instruction[] | undefined {
  const group = groupSeeds(stage.node.instructions, (own) => own).find((members) =>
    (members as unknown[]).includes(node),
  );
  return group?.some(hasSeed) ? group : undefined;
}

/** The point of a `--seed=`, or the first `from` of a seed mount, as written. */
export function namedSeedOf(node: Line['node']): string | undefined {
  const point = node.kind === 'run' || node.kind === 'copy' ? node.seed : undefined;
  if (point && point !== true) return maskCredentials(point);
  const fields = node.kind === 'run' ? node.mounts.flatMap((mount) => (mount.isSeed ? mount.fields : [])) : [];
  return fields.find(({ key }) => key === 'from')?.value;
}

/** For a costly or a seeded step. It takes the builder's seed to be that of the earlier commit. */
export function seedVerdict(
  rerun: Rerun,
  graph: Graph,
  buildArgs: ReadonlyMap<string, string> | undefined,
): SeedVerdict | undefined {
  const { step, earlier } = rerun;
  const { node } = step.line;
  const group = seedGroupOf(step.line);
  const no = (reason: string): SeedVerdict => ({ shortens: 'no', reason });
  const known = seedFactsOf(graph, step.line).filter(({ tool }) => tool !== undefined);
  const mode = buildArgs?.get(SEED_ARG)?.toLowerCase();
  const [first] = known;
  if (first && known.every(({ refusal }) => refusal)) return no(describeSeedFact(first).reason);
  if (first && !isSeeded(graph, step.line)) return no('DIBBLE_AUTO=seeds would seed it, and `dibble init` adds that');
  const wasSeeded = !earlier?.line || seedGroupOf(earlier.line) || !group;
  if (first && !wasSeeded && !group?.some(namedSeedOf)) return no('it had no seed, so this build makes the first');
  if (first && !group?.some(namedSeedOf))
    return mode === 'off' || mode === 'renew' ? no(`${SEED_ARG} is ${mode}`) : verdictOfTool(rerun);
  if (!group) return undefined;
  if (node.kind !== 'run') return undefined;

  const named = group.map(namedSeedOf).find(Boolean);
  const isRolling = group.some((own) => own.kind === 'run' && own.seed === true);
  if (mode === 'off' || (mode === 'renew' && isRolling)) return no(`${SEED_ARG} is ${mode}`);
  if (isRolling && earlier?.line && !seedGroupOf(earlier.line))
    return no('it had no seed, so this build makes the first');
  // A seed mount's folder stays useful whatever has changed.
  if (!isRolling && !group.some((own) => 'seed' in own && own.seed))
    return { shortens: 'may', reason: `its folder starts from ${named ?? 'its seed mount'}, if that exists` };

  const patterns = group.flatMap((own) => (own.kind === 'run' && own.seed && !first ? [own.seedFiles] : []));
  const members = new Set([rerun]);
  let doubt: string | undefined;
  for (const { after, causes } of members) {
    for (const { rerun: input, reads } of after) {
      const at = `line ${input.step.line.node.statement.span.startLine}`;
      if ((group as unknown[]).includes(input.step.line.node)) members.add(input);
      else if (reads) doubt ??= patterns.length > 0 ? `if only manifests differ in what comes from ${at}` : undefined;
      else if (input.status === 'runs') return no(`${at}, above its inputs, runs again, so the seed starts anew`);
      else doubt ??= `if ${at} is cached`;
    }
    for (const cause of causes) {
      if (cause.kind === 'parent') continue;
      if (cause.kind !== 'files') return no('the Dockerfile has changed for it, so the seed starts anew');
      const other = (isKnown: boolean): string | undefined => {
        const changes = cause.files.filter(({ change }) => (change !== 'unknown') === isKnown);
        return firstUnnoticed(
          changes.map(({ inContext }) => ({ path: inContext, kind: 'changed' })),
          patterns,
        )?.path;
      };
      const [known, unknown] = [other(true), other(false)];
      if (known) return no(`${showPath(known)} is not a manifest, and is not in --seed-files`);
      if (unknown) doubt ??= `if ${showPath(unknown)} is as it was`;
    }
  }
  if (named && !isRolling)
    return { shortens: 'may', reason: `it runs on top of its result at ${named}, if that is cached and can be used` };
  const gain = 'it runs on top of its last result';
  return doubt ? { shortens: 'may', reason: `${gain}, ${doubt}` } : { shortens: 'yes', reason: gain };
}

/** The tool's own part decides at build time, from the files. Here only a change of the Dockerfile is sure to end the seed. */
function verdictOfTool(rerun: Rerun): SeedVerdict {
  const below = new Set([rerun]);
  for (const { after } of below) for (const { rerun: input, reads } of after) if (!reads) below.add(input);
  const causes = [...below].flatMap((own) => own.causes);
  const isHarmless = (cause: Cause): boolean =>
    cause.kind === 'files' || cause.kind === 'parent' || (cause.kind === 'arg' && isStamp(cause.name));
  if (!causes.every(isHarmless))
    return { shortens: 'no', reason: 'the Dockerfile has changed for it, so the seed starts anew' };
  const paths = causes
    .flatMap((cause) => (cause.kind === 'files' ? cause.files : []))
    .map(({ inContext }) => inContext);
  const settings = paths.find(isSettings);
  const gain = 'it runs on top of its last result';
  return settings
    ? { shortens: 'may', reason: `${gain}, unless its tool reads ${showPath(settings)}` }
    : { shortens: 'yes', reason: gain };
}
