import { compile } from '../../compile/compile.ts';
import { type Fact, type FactOf, factsOf } from '../../compile/facts.ts';
import type { Job } from '../job.ts';
import type { Result } from '../result.ts';
import { answer, descriptionOf, encoded, locationOf, table } from './format.ts';

const lineOf = ({ node }: Fact): number => node.statement.span.startLine;
const byLine = (a: Fact, b: Fact): number => lineOf(a) - lineOf(b);
const unlessEmpty = <T>(list: readonly T[]): readonly T[] | undefined => (list.length > 0 ? list : undefined);

/** `--call=outline`: the build args, secrets and SSH agents that the target uses. */
export async function outline({ project, host, platforms: [options] }: Job): Promise<Result> {
  const { file, stages } = project.dockerfile;
  const facts: Fact[] = [];
  const observe = (fact: Fact): unknown => fact.node.statement.span.file === file && facts.push(fact);
  await compile(project, options, { ...host, engine: undefined, observe });
  const wanted = options.target?.toLowerCase();
  const target = stages.findLast(({ from }) => !wanted || from.name === wanted)?.from;

  const args = usedArgs(facts, target).map(({ name, value, node: { statement } }) => ({
    name,
    description: descriptionOf(name, statement),
    value: value || undefined,
    location: locationOf(statement.span),
  }));
  const [secrets, ssh] = [credentials(facts, 'secret'), credentials(facts, 'ssh')];
  const head = { name: target?.name, description: target && descriptionOf(target.name, target.statement) };
  const lists = { args: unlessEmpty(args), secrets: unlessEmpty(secrets), ssh: unlessEmpty(ssh) };

  const section = (header: string[], rows: string[][]): string =>
    rows.length > 0 ? `${table([header, ...rows], 3)}\n` : '';
  const requirement = ({ name, required }: Credential): string[] => [name, required ? 'true' : ''];
  const about = head.description ? [['DESCRIPTION:', head.description]] : [];
  const text = [
    head.name ? `${table([['TARGET:', head.name], ...about], 1)}\n` : '',
    section(
      ['BUILD ARG', 'VALUE', 'DESCRIPTION'],
      args.map(({ name, value = '', description = '' }) => [name, value, description]),
    ),
    section(['SECRET', 'REQUIRED'], secrets.map(requirement)),
    section(['SSH', 'REQUIRED'], ssh.map(requirement)),
  ];
  return answer({ ...head, ...lists, sources: [encoded(file)] }, text.join(''));
}

/** The ARGs of the compiled stages, and the global ones that those or their FROM lines draw on. The last of a name wins. */
function usedArgs(facts: readonly Fact[], target: Fact['node'] | undefined): FactOf<'arg'>[] {
  const declarations = factsOf(facts, 'arg').sort(byLine);
  const globals = declarations.filter(({ stage }) => !stage);
  const readBy = new Map<Fact['node'], string[]>();
  for (const { node, name } of factsOf(facts, 'variable')) if (!readBy.get(node)?.push(name)) readBy.set(node, [name]);

  const stages = facts.flatMap(({ stage }) => stage ?? []);
  const froms = new Set([target, ...stages.flatMap(({ node, baseStage }) => [node.from, baseStage?.node.from])]);
  const own = declarations.filter(({ stage }) => stage);
  const names = new Set([
    ...[...froms].flatMap((from) => (from && readBy.get(from)) ?? []),
    ...own.filter((fact) => fact.fromGlobal).map(({ name }) => name),
  ]);
  const used = new Map<string, FactOf<'arg'>>();
  for (const name of names) {
    for (const global of globals.filter((fact) => fact.name === name).reverse()) {
      if (!used.has(name)) used.set(name, global);
      const read = readBy.get(global.node) ?? [];
      for (const other of read) names.add(other);
      // An earlier declaration counts only if this one draws on it.
      if (!read.includes(name)) break;
    }
  }
  for (const fact of own) if (!fact.fromGlobal) used.set(fact.name, fact);
  return [...used.values()].sort(byLine);
}

interface Credential {
  readonly name: string;
  readonly required: true | undefined;
  readonly location: object;
}

function credentials(facts: readonly Fact[], type: 'secret' | 'ssh'): Credential[] {
  const first = new Map<string, FactOf<'mount'>>();
  // Docker looks at the target first, and then at the stages that it needs.
  const mounts = factsOf(facts, 'mount').sort((a, b) => (b.stage?.index ?? 0) - (a.stage?.index ?? 0) || byLine(a, b));
  for (const fact of mounts) if (fact.spec.type === type && !first.has(fact.id)) first.set(fact.id, fact);
  return [...first.values()].sort(byLine).map(({ id, spec, node }) => ({
    name: id,
    required: spec.required || undefined,
    location: locationOf(node.statement.span),
  }));
}
