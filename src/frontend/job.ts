import { Memo, memoized } from '../base/memo.ts';
import type { Compiled } from '../compile/compile.ts';
import type { Host, Project, ResolvedImage } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import type { State } from '../llb/state.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import type { GatewayEngine } from './engine.ts';
import { remoteContextFiles } from './inputs/context-files.ts';
import type { MainDockerfile } from './inputs/entry.ts';
import { NamedContexts } from './inputs/named-contexts.ts';
import { frontendParents } from './inputs/parents.ts';
import type { Warnings } from './report.ts';

/** All that is needed to compile the user's Dockerfile. */
export interface Job {
  readonly engine: GatewayEngine;
  readonly project: Project;
  readonly host: Host;
  readonly warnings: Warnings;
  /** One for each platform. */
  readonly platforms: readonly [BuildOptions, ...BuildOptions[]];
  /** What must be done before the steps of a compiled graph may run. */
  beforeSolving?(state: State): Promise<void>;
}

export async function prepareJob(
  engine: GatewayEngine,
  entry: MainDockerfile,
  platforms: Job['platforms'],
  warnings: Warnings,
): Promise<Job> {
  const project: Project = { dockerfile: parseDockerfile(entry.file), context: entry.context };
  const [capabilities, contexts] = await Promise.all([engine.capabilities, NamedContexts.load(engine)]);
  const images = new Memo<string, ResolvedImage>();
  const host: Host = {
    engine,
    supports: (capability) => capabilities.has(capability),
    // A build with seeds is compiled more than once.
    resolveImage: (request) => images.get(JSON.stringify(request), () => engine.resolveImage(request)),
    namedContext: (name, platform) => contexts.find(name, platform),
    findParent: frontendParents(engine, entry, contexts, platforms[0]),
    // The platforms of a build read the same files.
    contextFiles: memoized((own: Project) => remoteContextFiles(engine, own)),
    warn: (warning) => warnings.addDiagnostic(warning),
  };
  return { engine, project, host, warnings, platforms };
}

/** How one platform is compiled. Portable caches put their own in the place of the plain one. */
export interface Compiler {
  readonly job: Job;
  compile(options: BuildOptions): Promise<Compiled>;
}
