// What a build with all words of `DIBBLE_AUTO` will try to seed, or give a cache mount. It is the compiler's own answer, with no engine.
import { AddedMounts } from '../compile/added-mounts/added-mounts.ts';
import { describeMountFact, seedFactsWorthTelling } from '../compile/added-mounts/verdicts.ts';
import { compile } from '../compile/compile.ts';
import { type Fact, factsOf } from '../compile/facts.ts';
import type { Host, Project } from '../compile/host.ts';
import { describeSeedFact } from '../compile/seeds/verdicts.ts';
import { Globals } from '../compile/variables/globals.ts';
import { nativePlatform } from '../llb/platform.ts';
import { AUTO_ARG } from '../protocol/names.ts';
import { BuildError } from '../syntax/diagnostic.ts';

/** One install or compile. */
export interface Forecast {
  readonly line: number;
  readonly tool: string;
  readonly seeded: boolean;
  /** Only for a verdict on a cache mount. */
  readonly mounted?: boolean;
  /** What it gains, or why not and what would help. */
  readonly reason: string;
}

export async function forecast(project: Project, host: Host): Promise<Forecast[]> {
  const facts = await factsWith(project, host, new Map()).catch((error: unknown) => {
    if (!(error instanceof BuildError)) throw error;
    // A FROM that needs a build arg has no value here, so each gets a stand-in.
    const { scope } = new Globals(project.dockerfile, { buildPlatform: nativePlatform() });
    const names = project.dockerfile.globalArgs.flatMap(({ declarations }) => declarations.map(({ name }) => name));
    return factsWith(project, host, new Map(names.filter((name) => !scope.get(name)).map((name) => [name, 'linux'])));
  });
  const own = facts.filter(({ node }) => node.statement.span.file === project.dockerfile.file);
  const lineOf = ({ node }: Fact): number => node.statement.span.startLine;
  const steps = [
    ...seedFactsWorthTelling(own).map((fact) => ({ line: lineOf(fact), ...describeSeedFact(fact) })),
    ...factsOf(own, 'mount-verdict').map((fact) => ({ line: lineOf(fact), seeded: false, ...describeMountFact(fact) })),
  ];
  return [...new Map(steps.map((step) => [JSON.stringify(step), step])).values()].sort((a, b) => a.line - b.line);
}

async function factsWith(project: Project, host: Host, standIns: ReadonlyMap<string, string>): Promise<Fact[]> {
  const facts: Fact[] = [];
  const options = {
    buildPlatform: nativePlatform(),
    buildArgs: new Map([...standIns, [AUTO_ARG, 'seeds,caches']]),
    addedMounts: new AddedMounts(),
    allStages: true,
    // The build that needs such a stage will report its fault.
    onStageError: () => {},
  };
  await compile(project, options, { ...host, observe: (fact) => facts.push(fact) });
  return facts;
}
