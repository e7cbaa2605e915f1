// The other Python commands of a step, which run again in the delta pass and must not notice what is kept.
import { shellWord } from '../../base/shell-word.ts';
import { type Command, showCommand } from '../../shell/command.ts';
import { isWork } from '../reading.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import { CleanPass, type SeededStep, type WorkInStep } from '../seeding/seeder.ts';
import { type Environment, interpreterOf, visibleSites } from './environment.ts';
import { mayReach } from './installed.ts';
import { asTool } from './invocation.ts';
import { keptScript } from './kept-script.ts';
import { pdm } from './pdm.ts';
import { pip, pipOptions } from './pip.ts';
import { pipenv } from './pipenv.ts';
import { poetry } from './poetry.ts';
import { parseRequirement, type Requirement } from './requirement.ts';
import { uv, uvOptions } from './uv.ts';
import { madeEnvironment } from './venv.ts';

/** A new environment may come with these. */
export const BUNDLED: readonly string[] = ['pip', 'setuptools', 'wheel'];

export interface SideInstalls {
  /** The distributions that they install, or may rely on. */
  readonly names: ReadonlySet<string>;
  readonly scripts: readonly [Command, string][];
  /** One of them makes the environment. */
  readonly makeEnvironment: boolean;
}

/** Each tool plans on its own, so two could keep the same files for different reasons. */
export function requireOneTool(works: readonly WorkInStep[], { commands }: SeededStep): void {
  const other = commands
    .filter((command) => !works.some((work) => work.command === command))
    .find((command) => [pip, uv, poetry, pdm, pipenv].some((tool) => isWork(tool.recognize?.(command))));
  if (other) throw new CleanPass(`${showCommand(other)} installs Python packages in the same step as another tool`);
}

export function sideInstalls(step: SeededStep, main: Command, environment: Environment): SideInstalls {
  const position = step.commands.indexOf(main);
  const scripts: [Command, string][] = [];
  const roots: Requirement[] = [];
  let makeEnvironment = false;
  for (const [index, command] of step.commands.entries()) {
    const named = namedBy(command, step, environment);
    roots.push(...named);
    if (index >= position) continue;
    if (madeEnvironment(command)?.folder === environment.prefix) {
      makeEnvironment = true;
      const refusesFiles =
        asTool(command, 'uv') && !command.words.some((word) => /^--(?:allow-existing|clear)$/.test(word));
      // Where the folder was there before, uv must refuse it as it would in a clean run.
      if (refusesFiles && step.today.list(environment.prefix).length === 0)
        scripts.push([command, `${AS_WRITTEN} --allow-existing`]);
    }
    // A newer release may need a package that the seed's did not.
    const words = named.map(({ name, extras }) => shellWord(extras ? `${name}[]` : name));
    const python = step.result.realPath(environment.python) ?? environment.python;
    if (named.length > 0) scripts.push([command, `${AS_WRITTEN}\n${keptScript(python, `unused ${words.join(' ')}`)}`]);
  }
  const names = new Set([...mayReach(roots, environment.added), ...(makeEnvironment ? BUNDLED : [])]);
  return { names, scripts, makeEnvironment };
}

/** What a command such as `pip install --upgrade pip wheel` asks for, if it may see the environment. */
function namedBy(command: Command, { result }: SeededStep, { site }: Environment): Requirement[] {
  const isPip = pip.recognize?.(command)?.kind === 'effect' && pipOptions(command).operands[0] === 'install';
  const [verb, action, ...rest] = uv.recognize?.(command)?.kind === 'effect' ? uvOptions(command).operands : [];
  const seesSite = isPip && visibleSites(result, command, interpreterOf(result, command)).includes(site);
  const byPip = seesSite || (isPip && pipOptions(command).has('--prefix')) ? pipOptions(command).operands.slice(1) : [];
  return (verb === 'pip' && action === 'install' ? rest : byPip).flatMap((word) => parseRequirement(word) ?? []);
}
