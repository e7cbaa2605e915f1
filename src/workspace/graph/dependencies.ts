import { compile } from '../../compile/compile.ts';
import { type Fact, type FactOf, factsOf } from '../../compile/facts.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { clientContext } from '../../compile/sources/context.ts';
import { parseReference, type Reference, shortReference } from '../../compile/sources/reference.ts';
import type { StagePlan } from '../../compile/stages/stage-plan.ts';
import { type Platform, parsePlatform, platformId } from '../../llb/platform.ts';
import type { Dockerfile, Instruction } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import type { Span } from '../../syntax/source-file.ts';
import type { HashedSource } from '../hash/select.ts';
import { offlineHost } from '../offline.ts';

/** Stands for the value of a variable that an outside base image may set. Only its registry knows. */
const UNKNOWN = '\uE000';

/** What of an image can change which files a child reads. */
export interface Inheritance {
  readonly Env: readonly string[];
  readonly OnBuild: readonly string[];
}

/** What a Dockerfile can depend on, learnt by compiling it with no engine and no registry. */
export interface Dependencies {
  /** One for each platform that was compiled. */
  readonly inheritances: ReadonlyMap<string, Inheritance>;
  readonly facts: readonly Fact[];
  /** Whether a parent of the tree brought ONBUILD triggers. */
  readonly hasTriggers: boolean;
  /** The short name of the image that the result is built FROM. */
  readonly base: string | undefined;
}

export interface DependencyOptions {
  readonly buildArgs: ReadonlyMap<string, string>;
  readonly platforms: readonly string[];
  readonly target?: string | undefined;
  readonly parentFor: (reference: Reference) => Dependencies | undefined;
}

export const AMD64: Platform = { os: 'linux', architecture: 'amd64' };
/** The builder is not known, and the answer must not depend on this machine. Part of the hash's format. */
const BUILDERS = ['amd64', 'arm64', 'arm/v7', 'arm/v6', '386', 'ppc64le', 's390x', 'riscv64'].map((name) =>
  parsePlatform(`linux/${name}`, AMD64),
);
const PLATFORM_ARG = /^(?:BUILD|TARGET)(?:PLATFORM|ARCH|VARIANT)$/;

export async function findDependencies(written: Dockerfile, options: DependencyOptions): Promise<Dependencies> {
  const stages = written.stages.map((stage) => ({
    ...stage,
    instructions: stage.instructions.flatMap(withOnlyInputs),
  }));
  const dockerfile = { ...written, stages };
  const context = clientContext({ name: 'context', session: undefined }, [], { sharedKey: '', name: '' });
  const { buildArgs, target } = options;
  const targets = options.platforms.map((platform) => parsePlatform(platform, AMD64));
  const facts: Fact[] = [];
  const inheritances = new Map<string, Inheritance>();
  let dependsOnBuilder = false;
  let hasTriggers = false;

  const inheritanceOf = (reference: string, platform: Platform): Inheritance | undefined => {
    const known = options.parentFor(parseReference(reference))?.inheritances;
    if (known && known.size > Math.max(1, targets.length)) dependsOnBuilder = true;
    return known && (known.get(platformId(platform)) ?? [...known.values()][0]);
  };
  const host = offlineHost({
    observe(fact) {
      facts.push(fact);
      if ((fact.kind === 'arg' || fact.kind === 'variable') && PLATFORM_ARG.test(fact.name)) dependsOnBuilder = true;
    },
    async resolveImage({ reference, platform }) {
      const config = withUnknowns(inheritanceOf(reference, platform), written.file.text);
      hasTriggers ||= config.OnBuild.length > 0;
      return { reference, digest: undefined, config: JSON.stringify({ ...platform, config }) };
    },
  });
  const compileFor = async (platforms: Pick<BuildOptions, 'buildPlatform' | 'targetPlatform'>): Promise<void> => {
    const project = { dockerfile, context: async () => context };
    const { image } = await compile(project, { ...platforms, buildArgs, target }, host);
    const { Env, OnBuild } = image.config;
    inheritances.set(platformId(platforms.targetPlatform ?? platforms.buildPlatform), { Env, OnBuild });
  };

  // A Dockerfile need not make sense on every builder, only on one.
  const failures: BuildError[] = [];
  for (const buildPlatform of BUILDERS) {
    for (const targetPlatform of targets.length > 0 ? targets : [undefined]) {
      const firstFact = facts.length;
      await compileFor({ buildPlatform, targetPlatform }).catch((error: unknown) => {
        // A real build that gets past this line may read files and parents that were never seen.
        if (!(error instanceof BuildError)) throw error;
        const variable = doubtfulVariable(error, facts.slice(firstFact));
        if (variable !== undefined) throw withReason(error, variable);
        failures.push(error);
      });
    }
    if (!dependsOnBuilder) break;
  }
  if (inheritances.size === 0) throw failures[0];
  return { inheritances, facts, hasTriggers, base: baseOf(facts) };
}

/** No stage that is compiled stands below the target. */
function baseOf(facts: readonly Fact[]): string | undefined {
  let bottom: StagePlan | undefined;
  for (const { stage } of facts) if (stage && stage.index > (bottom?.index ?? -1)) bottom = stage;
  while (bottom?.baseStage) bottom = bottom.baseStage;
  return bottom && shortReference(parseReference(bottom.baseName));
}

/**
 * A variable on the failed line whose value an outside base may have set. With none, the real build fails there too.
 * A FROM line sees only global ARGs, and an ARG with a value is known unless its default holds an unknown.
 */
function doubtfulVariable({ spans }: BuildError, facts: readonly Fact[]): string | undefined {
  const isOnFailedLine = ({ node: { statement } }: Fact): boolean =>
    spans.length === 0 || spans.some((span) => overlaps(span, statement.span));
  const isKnown = (name: string): boolean => {
    const declarations = factsOf(facts, 'arg').filter((arg) => arg.stage && arg.name === name);
    const isFromEnv = factsOf(facts, 'env').some((env) => env.name === name);
    const hasKnownValue = ({ value }: FactOf<'arg'>): boolean => value !== undefined && !value.includes(UNKNOWN);
    return !isFromEnv && declarations.length > 0 && declarations.every(hasKnownValue);
  };
  return factsOf(facts, 'variable').find((fact) => fact.stage && isOnFailedLine(fact) && !isKnown(fact.name))?.name;
}

function overlaps(a: Span, b: Span): boolean {
  return a.file === b.file && a.startLine <= b.endLine && b.startLine <= a.endLine;
}

function withReason({ code, message, spans, hint }: BuildError, variable: string): BuildError {
  const reason = `A tag is hashed without the base image, which may set $${variable}. If it does, declare ${variable} as an ARG with a default.`;
  return new BuildError(code, message, { at: spans, hint: hint ? `${hint} ${reason}` : reason });
}

/** The sources that the Dockerfile takes from its context. One with an unknown part may be anything from there on. */
export function readsOf({ facts }: Dependencies): HashedSource[] {
  return factsOf(facts, 'read').map(({ path, node }) => {
    const unknownAt = path.indexOf(UNKNOWN);
    if (unknownAt >= 0) return { path: path.slice(0, path.lastIndexOf('/', unknownAt) + 1) };
    // Under --parents the patterns start from another folder than the source.
    const isPlainCopy = node.kind === 'add' || (node.kind === 'copy' && !node.parents);
    return { path, exclude: isPlainCopy ? node.exclude : [], isPlainCopy };
  });
}

/** Gives every variable that the text may use a value. */
function withUnknowns({ Env, OnBuild }: Inheritance = { Env: [], OnBuild: [] }, text: string): Inheritance {
  const used = [text, ...OnBuild].flatMap((source) => [...source.matchAll(/\$\{?(\w+)/g)].map(([, name]) => name));
  const known = new Set(Env.map((entry) => entry.split('=', 1)[0]));
  const unknown = [...new Set(used)].filter((name) => !known.has(name ?? ''));
  return { Env: [...Env, ...unknown.map((name) => `${name}=${UNKNOWN}`)], OnBuild };
}

/** Leaves what decides the inputs. The rest could fail for want of a variable that only the real base has. */
function withOnlyInputs(node: Instruction): Instruction[] {
  switch (node.kind) {
    case 'arg':
    case 'env':
    case 'onbuild':
      return [node];
    case 'add':
      return [{ ...node, chown: '', chmod: '', checksum: '', destination: '/' }];
    case 'copy':
      return [{ ...node, chown: '', chmod: '', destination: '/' }];
    case 'run': {
      const anywhere = { key: 'target', value: '/mount', text: 'target=/mount' };
      const mounts = node.mounts
        .filter((mount) => !mount.isSeed)
        .map((mount) => ({
          ...mount,
          fields: [...mount.fields.filter(({ key }) => ['type', 'from', 'source', 'src'].includes(key)), anywhere],
        }));
      return [{ ...node, mounts }];
    }
    default:
      return [];
  }
}
