import { compile } from '../compile/compile.ts';
import { clientContext } from '../compile/context.ts';
import type { NamedContext } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import { marshal } from '../llb/marshal.ts';
import { nativePlatform, type Platform, parsePlatform } from '../llb/platform.ts';
import { definitionToDot, definitionToJson } from '../llb/print.ts';
import { cut } from '../syntax/csv.ts';
import { formatDiagnostic, messageOf } from '../syntax/diagnostic.ts';
import { checkLimit } from '../syntax/limits.ts';
import { parentFinder } from '../workspace/catalog.ts';
import { localTree } from '../workspace/local-tree.ts';
import { loadProject, offlineHost } from '../workspace/offline.ts';
import { UsageError } from './exit.ts';

export interface LlbFlags {
  readonly dir: string;
  readonly format: 'json' | 'dot';
  readonly file: string | undefined;
  readonly target: string | undefined;
  readonly platform: string | undefined;
  readonly 'build-arg': string[] | undefined;
  readonly 'build-context': string[] | undefined;
}

export async function printLlb(flags: LlbFlags): Promise<void> {
  const options: BuildOptions = {
    buildPlatform: nativePlatform(),
    targetPlatform: flags.platform === undefined ? undefined : readPlatform(flags.platform),
    target: flags.target,
    buildArgs: readPairs(flags['build-arg'], (name) => process.env[name]),
  };
  const contexts = readPairs(flags['build-context'], (name) => {
    throw new UsageError(`--build-context needs name=value, but got ${name}`);
  });
  const workspace = contexts.get('workspace');
  const tree = workspace === undefined ? localTree(flags.dir, 'context') : localTree(workspace, 'workspace');
  const host = offlineHost({
    namedContext: (name) => describeContext(name, contexts.get(name)),
    findParent: parentFinder(tree, options, workspace !== undefined),
    warn: (warning) => console.error(`warning: ${formatDiagnostic(warning)}`),
  });
  const { state } = await compile(await loadProject(flags.dir, flags.file), options, host);
  const { definition } = marshal(state, (size) => checkLimit('graphSize', size));
  console.log(
    flags.format === 'dot' ? definitionToDot(definition) : JSON.stringify(definitionToJson(definition), null, 2),
  );
}

function readPlatform(text: string): Platform {
  try {
    return parsePlatform(text, nativePlatform());
  } catch (error) {
    throw new UsageError(`--platform: ${messageOf(error)}`);
  }
}

function readPairs(pairs: readonly string[] = [], whenBare: (name: string) => string | undefined): Map<string, string> {
  const entries = pairs.map((pair) => cut(pair, '=')).map(([name, value]) => [name, value ?? whenBare(name)] as const);
  return new Map(entries.flatMap(([name, value]) => (value === undefined ? [] : [[name, value]])));
}

function describeContext(label: string, value: string | undefined): NamedContext | undefined {
  if (value === undefined) return undefined;
  const [scheme, reference] = cut(value, '://');
  if (scheme === 'docker-image' && reference) return { kind: 'image', label, reference };
  if (reference) throw new UsageError(`--build-context ${label}: only a folder or a docker-image:// can be shown`);
  const transfer = { sharedKey: `context:${label}`, name: `[context ${label}] load from client` };
  return { kind: 'files', label, load: async () => clientContext({ name: label, session: undefined }, [], transfer) };
}
