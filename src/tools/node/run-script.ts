// What `npm run build` and its kin run, by the project's package.json.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import { shellWord } from '../../base/shell-word.ts';
import { type Command, innerCommand, isKnown, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import { readCommands } from '../../shell/read.ts';
import type { Surroundings } from '../caching/compiler-cache.ts';
import { withoutCorepack } from './corepack.ts';
import { npmOptions } from './npm.ts';

const Texts = z.optional(z.record(z.string(), z.string()));
const ProjectPackage = z.object({ name: z.optional(z.string()), scripts: Texts, dependencies: Texts });
type Reader = Pick<Surroundings, 'text' | 'find'>;

const RUNNERS = ['npm', 'pnpm', 'yarn', 'bun', 'npx', 'pnpx', 'bunx'];
const OPTIONS = {
  switches: '-s|--silent -b|--bun -y|--yes --no --no-install --offline --if-present',
  withValue: '-C|--cwd|--dir|--prefix -F|--filter|--workspace',
  stopsAtOperand: true,
};
/** These are the package manager's own, whatever scripts there are. */
const OWN_VERBS = ['install', 'i', 'ci', 'add', 'deploy', 'config', 'cache', 'store', 'fetch', 'workspaces'];
/** Yarn, pnpm and Bun run a program where no script has its name. These are the ones that keep a cache. */
const PROGRAMS = ['next', 'ng', 'turbo', 'nx'];
/** A script may name itself, and each may name several. */
const MOST_SCRIPTS = 50;

export async function readProjectPackage(
  reader: Reader,
  folder: string,
): Promise<z.output<typeof ProjectPackage> | undefined> {
  return ProjectPackage.safeParse(parseJson((await reader.text(pathOf({ cwd: folder }, 'package.json'))) ?? '')).data;
}

/** Puts the commands of a script in the place of the one that runs it. One that cannot be followed stays. */
export async function withScriptsRun(commands: readonly Command[], reader: Reader): Promise<Command[]> {
  const [pending, done]: [Command[], Command[]] = [[...commands], []];
  for (let scripts = 0, command = pending.shift(); command; command = pending.shift()) {
    const inner = scripts < MOST_SCRIPTS ? await commandsRunBy(withoutCorepack(command), reader) : undefined;
    if (!inner) done.push(command);
    else scripts++;
    pending.unshift(...(inner ?? []));
  }
  return done;
}

async function commandsRunBy(command: Command, reader: Reader): Promise<Command[] | undefined> {
  const { program, words } = command;
  if (program === 'cross-env') return commandsOf(['env', ...words.slice(1)], command, command.cwd);
  if (program === 'dotenv' && words.includes('--')) return [innerCommand(command, words.indexOf('--') + 1)];
  if (program === 'yarn' && words[1] === 'workspace')
    return commandsRunBy({ ...command, words: words.with(1, '--workspace') }, reader);
  if (['run-s', 'npm-run-all'].includes(program) && words.slice(1).every((word) => /^\w[\w:-]*$/.test(word)))
    return words.slice(1).flatMap((name) => commandsOf(['npm', 'run', name], command, command.cwd));
  if (!RUNNERS.includes(program)) return undefined;

  const options = program === 'npm' ? npmOptions(command) : readOptions(words, OPTIONS);
  const [first = '', ...rest] = options.operands;
  const [root, workspaces] = [pathOf(command, options.value('--prefix') ?? '.'), options.values('--workspace')];
  if (options.unknown !== undefined || options.has('--workspaces') || workspaces.length > 1 || !isKnown(root))
    return undefined;
  const folder = workspaces[0] === undefined ? root : await findWorkspace(workspaces[0], root, reader);
  if (!folder) return undefined;
  // It changes node_modules alone.
  if (first === 'prune') return [];
  const asProgram = (skipped: number): Command[] | undefined => {
    const position = options.positions[skipped];
    return position === undefined ? undefined : [{ ...innerCommand(command, position), cwd: folder }];
  };
  if (program.endsWith('x')) return asProgram(0);
  if (first === 'exec' || first === 'x') return asProgram(1);

  const hasVerb = first === 'run' || first === 'run-script';
  if (!hasVerb && (program === 'npm' || OWN_VERBS.includes(first) || (program === 'bun' && first === 'build')))
    return undefined;
  const [name = '', ...more] = hasVerb ? rest : options.operands;
  const scripts = new Map(Object.entries((await readProjectPackage(reader, folder))?.scripts ?? {}));
  if (!scripts.has(name)) return PROGRAMS.includes(name) ? asProgram(Number(hasVerb)) : undefined;
  const main = [scripts.get(name), ...more.filter((word) => word !== '--').map(shellWord)].join(' ');
  return [scripts.get(`pre${name}`), main, scripts.get(`post${name}`)].flatMap((script) =>
    script ? commandsOf(['sh', '-c', script], command, folder) : [],
  );
}

/** By its path, or by its name if that ends as its folder's does. */
async function findWorkspace(selector: string, root: string, reader: Reader): Promise<string | undefined> {
  const named = pathOf({ cwd: root }, selector);
  if (await readProjectPackage(reader, named)) return named;
  const name = posix.basename(selector);
  for (const path of (await reader.find(['/package.json'])) ?? []) {
    const folder = pathOf({ cwd: root }, posix.dirname(path));
    if (posix.basename(folder) !== name) continue;
    if ([selector, name].includes((await readProjectPackage(reader, folder))?.name ?? '')) return folder;
  }
  return undefined;
}

function commandsOf(args: readonly string[], { env }: Command, workdir: string): Command[] {
  return readCommands({ args, env: Array.from(env, ([name, value]) => `${name}=${value}`), workdir });
}
