import { Globals } from '../../compile/globals.ts';
import { Plan, type StagePlan } from '../../compile/plan.ts';
import { nativePlatform } from '../../llb/platform.ts';
import type { Dockerfile, Instruction, RunNode } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { expand } from '../../syntax/expand.ts';
import { editableText } from '../editor.ts';
import { readScript, type Script } from '../shell.ts';
import type { Site } from './recipe.ts';

/** A RUN, with what the Dockerfile alone tells of its surroundings. */
export interface Step {
  readonly node: RunNode;
  readonly script: Script;
  /** One for each command. */
  readonly sites: readonly Site[];
  /** The stage's instructions above it. */
  readonly above: readonly Instruction[];
  /** For a cache mount that a user other than root must write to. */
  readonly owner: string;
}

interface Surroundings {
  readonly base: string;
  readonly variables: Map<string, string>;
  readonly earlier: string[];
  user: string;
  shell: readonly string[];
}

/** Every RUN that a POSIX shell runs, or that runs with none. */
export function findSteps(dockerfile: Dockerfile): Step[] {
  const options = { buildPlatform: nativePlatform() };
  const globals = new Globals(dockerfile, options);
  const steps: Step[] = [];
  const everywhere: string[] = [];
  const ends = new Map<StagePlan | undefined, Surroundings>();
  const defaults = new Map(
    dockerfile.globalArgs.flatMap(({ declarations }) =>
      declarations.map(({ name }) => [name, globals.scope.get(name)]),
    ),
  );

  for (const stage of stagesOf(dockerfile, globals)) {
    const parent = ends.get(stage.baseStage);
    const here: Surroundings = {
      ...(parent ?? { base: stage.baseName, user: 'root', shell: ['/bin/sh', '-c'] }),
      variables: new Map(parent?.variables),
      earlier: [...(parent?.earlier ?? [])],
    };
    ends.set(stage, here);
    const fill = (word: string): string => expand(word, here.variables, { escape: dockerfile.escape, keepUnset: true });
    const { instructions } = stage.node;
    for (const [index, node] of instructions.entries()) {
      if (node.kind === 'env') for (const [name, value] of node.pairs) here.variables.set(name, fill(value));
      if (node.kind === 'user') here.user = fill(node.value);
      if (node.kind === 'shell') here.shell = node.values;
      for (const { name, value } of node.kind === 'arg' ? node.declarations : []) {
        const given = value === undefined ? defaults.get(name) : fill(value);
        if (given !== undefined) here.variables.set(name, given);
      }
      if (node.kind !== 'run' || !/(?:^|\/)(?:ba|da|a|z)?sh$/.test(here.shell[0] ?? '')) continue;
      const step = describe(node, here, { everywhere, dockerfile: dockerfile.file.text });
      steps.push({ ...step, above: instructions.slice(0, index) });
      everywhere.push(...step.script.commands.map(({ line }) => line));
    }
  }
  return steps;
}

/** A FROM that needs a build arg has no value here, so it is planned with a stand-in for each. */
function stagesOf(dockerfile: Dockerfile, globals: Globals): readonly StagePlan[] {
  const buildPlatform = nativePlatform();
  try {
    return new Plan(dockerfile, globals, buildPlatform).stages;
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    const names = dockerfile.globalArgs.flatMap(({ declarations }) => declarations.map(({ name }) => name));
    const buildArgs = new Map(names.filter((name) => !globals.scope.get(name)).map((name) => [name, 'linux']));
    return new Plan(dockerfile, new Globals(dockerfile, { buildPlatform, buildArgs }), buildPlatform).stages;
  }
}

function describe(
  node: RunNode,
  here: Surroundings,
  file: Pick<Site, 'everywhere' | 'dockerfile'>,
): Omit<Step, 'above'> {
  const text = editableText(node.statement);
  const script = scriptOf(node, text);
  const user = here.user.replace(/:.*/, '');
  const isRoot = user === 'root' || user === '0';
  const isNode = user === 'node' && /(?:^|\/)node(?:[:@]|$)/.test(here.base);
  const home = isRoot || isNode ? (here.variables.get('HOME') ?? (isRoot ? '/root' : '/home/node')) : undefined;
  const hasPipefail = `${here.shell} ${text}`.includes('pipefail');

  let variables = new Map(here.variables);
  const sites = script.commands.map((command): Site => {
    const pairs = (words: typeof command.words) =>
      words.flatMap(({ value }) => (/^\w+=/.test(value) ? [value.split(/=(.*)/s, 2) as [string, string]] : []));
    if (command.line.startsWith('export ')) variables = new Map([...variables, ...pairs(command.words)]);
    const own = new Map([...variables, ...pairs(command.assignments)]);
    const earlier = here.earlier.slice();
    here.earlier.push(command.line);
    return { ...file, command, text, base: here.base, home, hasPipefail, earlier, variable: (name) => own.get(name) };
  });
  return { node, script, sites, owner: isNode ? ',uid=1000,gid=1000' : '' };
}

function scriptOf({ command, statement }: RunNode, text: string): Script {
  if (command.form === 'exec') return readScript(command.args.join(' '));
  const [heredoc, ...more] = statement.heredocs;
  const isScript = heredoc && more.length === 0 && /^(?:(?:\S*\/)?(?:ba)?sh(?: -\w+)* )?<<-?\S+$/.test(statement.rest);
  if (isScript && !/^#!(?!.*\b(?:ba|da|a)?sh\b)/.test(heredoc.body)) return readScript(text, statement.text.length + 1);
  return readScript(statement.text, statement.text.lastIndexOf(statement.rest));
}
