// The Dockerfile that each side builds.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { Draft } from '../../adopt/draft.ts';
import { type EjectOptions, eject } from '../../adopt/eject.ts';
import { syntaxLineOf } from '../../adopt/find-syntax-line.ts';
import { Plan } from '../../compile/stages/plan.ts';
import { Globals } from '../../compile/variables/globals.ts';
import { nativePlatform } from '../../llb/platform.ts';
import { AUTO_ARG, MANAGED_TAG } from '../../protocol/names.ts';
import type { Dockerfile } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { parseDockerfile } from '../../syntax/parser.ts';
import { sourceFile } from '../../syntax/source-file.ts';
import { readLocalFile } from '../../workspace/local-file.ts';

export type BuildArgs = ReadonlyMap<string, string>;

/** A Dockerfile with the ignore file that goes with it. */
export interface BuildRecipe {
  readonly dockerfile: Dockerfile;
  readonly ignoreFile: Uint8Array;
}

/** The words for `DIBBLE_AUTO`, and who chose them. */
export interface AutoWords {
  readonly words: string;
  readonly source: '--auto' | '--build-arg' | 'Dockerfile' | 'default';
}

const DEFAULT_WORDS = 'seeds,layers';

export function readRecipe(path: string, context: string): BuildRecipe {
  const file = readLocalFile(path, basename(path));
  if (!file) throw new BuildError('context', `this commit has no ${basename(path)}`);
  const ignorePath = [`${path}.dockerignore`, join(context, '.dockerignore')].find(existsSync);
  // An empty file would not stand in for a .dockerignore that an older commit has.
  const ignoreFile = ignorePath ? readFileSync(ignorePath) : Buffer.alloc(0);
  return { dockerfile: parseDockerfile(file), ignoreFile: ignoreFile.length > 0 ? ignoreFile : Buffer.from('#\n') };
}

export function planOf(dockerfile: Dockerfile, buildArgs: BuildArgs): Plan {
  return new Plan(dockerfile, globalsOf(dockerfile, buildArgs), nativePlatform());
}

/** With `usesBuiltIn`, a syntax line for Docker's own frontend goes too. */
export async function plainDockerfile(
  dockerfile: Dockerfile,
  buildArgs: BuildArgs,
  usesBuiltIn: boolean,
): Promise<Dockerfile> {
  const { text } = await eject(dockerfile, { buildArgs, pin: refuseManagedParent });
  const ejected = parseDockerfile(sourceFile(dockerfile.file.name, text));
  const syntax = usesBuiltIn ? syntaxLineOf(ejected) : undefined;
  return syntax ? Draft.of(ejected).replaceHead(syntax.span.startLine, syntax.span.endLine, []).dockerfile : ejected;
}

const refuseManagedParent: EjectOptions['pin'] = async ({ tag }, at) => {
  if (tag !== MANAGED_TAG) return undefined;
  throw new BuildError('managed-parent', "Docker's frontend cannot build on a managed parent", {
    at,
    hint: 'Name a published tag of the parent in a copy of the Dockerfile, and give that copy as --file.',
  });
};

export function chooseAutoWords(flag: string | undefined, buildArgs: BuildArgs, dockerfile: Dockerfile): AutoWords {
  if (flag !== undefined) return { words: flag, source: '--auto' };
  const given = buildArgs.get(AUTO_ARG);
  if (given !== undefined) return { words: given, source: '--build-arg' };
  const written = globalsOf(dockerfile, buildArgs).scope.get(AUTO_ARG);
  return written === undefined ? { words: DEFAULT_WORDS, source: 'default' } : { words: written, source: 'Dockerfile' };
}

/** Whether some seed is a point that the user has chosen, or a mount. */
export function namesEarlierBuild({ stages }: Dockerfile): boolean {
  return stages
    .flatMap(({ instructions }) => instructions)
    .some((node) => {
      if (node.kind === 'run') return typeof node.seed === 'string' || node.mounts.some(({ isSeed }) => isSeed);
      return node.kind === 'copy' && Boolean(node.seed);
    });
}

function globalsOf(dockerfile: Dockerfile, buildArgs: BuildArgs): Globals {
  return new Globals(dockerfile, { buildArgs, buildPlatform: nativePlatform() });
}
