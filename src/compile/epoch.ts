import { git, http } from '../llb/sources.ts';
import type { AddNode, StageNode } from '../syntax/ast.ts';
import { BuildError, within } from '../syntax/diagnostic.ts';
import { expand } from '../syntax/expand.ts';
import { Budget } from '../syntax/limits.ts';
import { type Context, downloadedContext, fetchedContext } from './context.ts';
import type { Globals } from './globals.ts';
import type { Host, Project } from './host.ts';
import { withFlags } from './instructions/remote.ts';
import type { BuildOptions } from './options.ts';
import { Scope } from './scope.ts';
import { sourceTime } from './source-time.ts';
import { downloadName, isHttpUrl, parseGitUrl } from './urls.ts';

const NAME = 'SOURCE_DATE_EPOCH';
/** The last second of the year 9999, beyond which a date has no JSON form. */
const LATEST = 253_402_300_799;

interface Inputs {
  readonly project: Project;
  readonly globals: Globals;
  readonly options: BuildOptions;
  readonly host: Host;
}

/**
 * The time that a reproducible build gives to what it makes, in seconds since 1970. The arg may name a source in the
 * place of a number, so it is rewritten: in `globals`, and in the options that are returned.
 */
export async function settleEpoch(inputs: Inputs): Promise<{ epoch: number | undefined; options: BuildOptions }> {
  const { globals, options } = inputs;
  const value = options.buildArgs?.get(NAME) ?? (globals.scope.get(NAME) || undefined);
  if (value === undefined) return { epoch: undefined, options };
  const epoch = await readEpoch(value, inputs);
  const buildArgs = new Map(options.buildArgs);
  for (const args of [buildArgs, globals.scope]) {
    if (epoch === undefined) args.delete(NAME);
    else if (args.get(NAME) !== undefined) args.set(NAME, String(epoch));
  }
  return { epoch, options: { ...options, buildArgs } };
}

async function readEpoch(value: string, inputs: Inputs): Promise<number | undefined> {
  if (value === '') return undefined;
  if (/^[+-]?\d+$/.test(value) && Math.abs(Number(value)) <= LATEST) return Number(value);
  const source = await findSource(value, inputs);
  return source && inputs.host.engine && sourceTime(source, inputs.host.engine);
}

/** Gives undefined for a named context that is an image, which Docker takes to have no time. */
async function findSource(name: string, inputs: Inputs): Promise<Context | undefined> {
  const { project, options, host } = inputs;
  if (name === 'context') return project.context();
  const named = host.namedContext(name, options.targetPlatform ?? options.buildPlatform);
  if (named) return named.kind === 'files' ? named.load() : undefined;
  const stage = project.dockerfile.stages.find(({ from }) => from.name === name.toLowerCase());
  if (stage) return within(stage.from.statement.span, () => stageSource(stage, inputs));
  throw new BuildError('option', `invalid ${NAME}: ${name}`, {
    hint: 'Give seconds since 1970, `context`, or the name of a context or of a stage that is one remote ADD.',
  });
}

/** The stage is not compiled, as that takes the time that is being looked for. */
function stageSource({ from, instructions }: StageNode, { project, globals, options }: Inputs): Context {
  const scope = new Scope(globals.scope);
  scope.delete(NAME);
  const syntax = { escape: project.dockerfile.escape, budget: new Budget() };
  const read = (word: string): string => expand(word, scope, syntax);
  if (read(from.base) !== 'scratch') throw stageFault('must use FROM scratch');
  const sources: Context[] = [];
  for (const node of instructions) {
    if (node.kind === 'add') sources.push(addedSource(node, read));
    else if (node.kind !== 'arg') {
      throw stageFault(`does not meet source-only requirements: unsupported ${node.statement.keyword} instruction`);
    } else {
      for (const { name, value } of node.declarations) {
        scope.declare(name, options.buildArgs?.get(name) ?? (value && read(value)));
      }
    }
  }
  if (!sources[0] || sources.length > 1) throw stageFault('must contain exactly one remote ADD');
  return sources[0];
}

function addedSource(node: AddNode, read: (word: string) => string): Context {
  const [url, ...more] = node.sources.map(read);
  if (url === undefined || more.length + node.inlineFiles.length > 0) {
    throw stageFault('must contain exactly one remote ADD source');
  }
  const checksum = read(node.checksum);
  const repository = parseGitUrl(url);
  if (repository) return fetchedContext(git(repository), withFlags(repository, node, checksum));
  if (!isHttpUrl(url)) throw stageFault('source must be a single HTTP(S) or Git ADD');
  return downloadedContext(http(url, { filename: downloadName(url), checksum }));
}

function stageFault(rule: string): BuildError {
  return new BuildError('stage', `${NAME} stage ${rule}`);
}
