// Which RUNs get a cache mount. A build, `--check`, `init` and `why` all take their answer from here.
import { Memo } from '../../base/memo.ts';
import { State } from '../../llb/state.ts';
import { inputsFirst } from '../../llb/walk.ts';
import { hashOf } from '../../protocol/seeds.ts';
import { type Command, UNKNOWN } from '../../shell/command.ts';
import { readCommands } from '../../shell/read.ts';
import { type CacheUse, type CompilerCache, isRefusal, type Surroundings } from '../../tools/caching/compiler-cache.ts';
import { COMPILER_CACHES } from '../../tools/caching/index.ts';
import { withScriptsRun } from '../../tools/node/run-script.ts';
import { reachOf } from '../../tools/paths.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import type { Build } from '../build.ts';
import { type Fact, type FactOf, factsOf } from '../facts.ts';
import type { ContextFiles } from '../host.ts';
import { shippedStages } from '../layers/shipped.ts';
import { groupSeeds, hasSeed } from '../seeds/group.ts';
import { NoSeed } from '../seeds/no-seed.ts';
import { scopeOf } from '../seeds/rolling/scope.ts';
import { restamped } from '../seeds/stamps.ts';
import type { StagePlan } from '../stages/stage-plan.ts';
import type { MountVerdict } from './added-mounts.ts';
import { obstacleTo, whySecretsMayBeStored } from './obstacles.ts';
import { basesOf, StageFacts } from './stage-facts.ts';

const PRINTERS = ['echo', 'printf'];

type RunFact = FactOf<'run'> & { readonly stage: StagePlan };

/** Call it once the stages are compiled. It reads a few files of the context, and builds nothing. */
export async function planMounts(build: Build, files: ContextFiles): Promise<MountVerdict[]> {
  const planner = new Planner(build, files);
  const runs = factsOf(build.facts, 'run').filter((run): run is RunFact => run.stage !== undefined);
  return (await Promise.all(runs.map((run) => planner.judge(run)))).flat();
}

class Planner {
  private readonly facts: StageFacts;
  /** Each RUN's commands as they are written, and with the project's scripts spelt out. */
  private readonly written: ReadonlyMap<Fact, readonly Command[]>;
  private readonly commands = new Memo<FactOf<'run'>, Command[]>();

  constructor(
    private readonly build: Build,
    private readonly files: ContextFiles,
  ) {
    this.facts = new StageFacts(build);
    this.written = new Map(factsOf(build.facts, 'run').map((run) => [run, readRun(run)]));
  }

  async judge(run: RunFact): Promise<MountVerdict[]> {
    if (!this.mayGain(run)) return [];
    const [commands, around] = [await this.commandsOf(run), this.surroundingsOf(run)];
    const verdicts = COMPILER_CACHES.filter(({ name }) => !this.isSeeded(run, name)).map(async (cache) => {
      const answers = (await Promise.all(commands.map((command) => cache.usedBy(command, around)))).filter(
        (answer) => answer !== undefined,
      );
      const refusal = answers.find(isRefusal);
      const uses = new Map(answers.flatMap((use) => (isRefusal(use) ? [] : [[use.folder, use] as const])));
      const common = { node: run.node, stage: run.stage, tool: cache.name };
      if (answers.length === 0 || this.hasOwnMount(run, cache, [...uses.values()])) return [];
      if (refusal) return [{ ...common, refusal }];
      return Promise.all(
        [...uses.values()].map(async (use) => ({ ...common, ...(await this.judgeUse(run, cache, use)) })),
      );
    });
    return (await Promise.all(verdicts)).flat();
  }

  /** A step above all sources seldom runs again, and keeps Docker's key. A base's trigger is not this file's to change. */
  private mayGain(run: RunFact): boolean {
    const { stage, node } = run;
    const group = groupSeeds(stage.node.instructions, (own) => own).find((own) => (own as unknown[]).includes(node));
    if (!group || group.some(hasSeed) || this.build.compiled.get(stage)?.platform.os !== 'linux') return false;
    return this.facts.transfersIn(this.facts.upTo(run)).some((transfer) => this.facts.followsCommits(transfer));
  }

  /** A seed is as fast, keeps the downloads too, and sees more changes. */
  private isSeeded(run: RunFact, tool: string): boolean {
    return factsOf(this.facts.of(run.stage), 'seed').some(
      (seed) => seed.node === run.node && seed.tool === tool && seed.work === 'compile' && !seed.refusal,
    );
  }

  private hasOwnMount(run: RunFact, { ownMount }: CompilerCache, uses: readonly CacheUse[]): boolean {
    return factsOf(this.facts.upTo(run), 'mount').some(({ node, mount }) => {
      if (node !== run.node || (mount?.kind !== 'cache' && mount?.kind !== 'tmpfs')) return false;
      return ownMount?.test(mount.target) || uses.some(({ folder }) => reachOf(mount.target).overlaps(folder));
    });
  }

  private async judgeUse(
    run: RunFact,
    cache: CompilerCache,
    use: CacheUse,
  ): Promise<{ refusal: Refusal } | Pick<MountVerdict, 'mount'>> {
    const { build, facts } = this;
    const own = await this.commandsOf(run);
    const [others = [], ...later] = await Promise.all(
      [run, ...factsOf(facts.after(run), 'run')].map((one) => this.commandsBeside(cache, one)),
    );
    const firstCompile = own.findIndex((command) => !others.includes(command));
    const ownFacts = facts.upTo(run).filter(({ node }) => node === run.node);
    const refusal =
      obstacleTo(use, {
        isShipped: shippedStages(build).includes(run.stage),
        before: others.slice(0, firstCompile),
        after: [...others.slice(firstCompile), ...later.flat()],
        readers: facts.readersOf(run),
      }) ??
      whyOutOfSight(use, ownFacts) ??
      (use.recordsVariables ? whySecretsMayBeStored(run, ownFacts, build.options.buildArgs) : undefined);
    if (refusal) return { refusal };
    try {
      const scope = build.options.seeding && (await scopeOf(build, build.options.seeding.setup));
      const entries = 'entries' in use.place ? use.place.entries : [];
      const key = hashOf([
        scope,
        run.stage.name,
        cache.name,
        use.folder,
        entries,
        await this.systemOf(run, cache, use),
      ]);
      return { mount: { use, key } };
    } catch (error) {
      if (!(error instanceof NoSeed)) throw error;
      const reason = 'a mount belongs to one project, and the client names no git remote';
      return { refusal: { reason, remedy: error.hint?.replace(/\.$/, '') } };
    }
  }

  /** Stands for what the tool runs on. It is the same for all compiles of a stage, so that they share one mount. */
  private async systemOf({ stage }: RunFact, cache: CompilerCache, { trustsSystem }: CacheUse): Promise<unknown> {
    const source = this.build.compiled.get(stage);
    if (!trustsSystem) return imagesIn(source?.trail?.bottom.state);
    const own = this.facts.of(stage);
    const others = this.facts.transfersIn(own).flatMap(({ from }) => (typeof from === 'object' ? from : []));
    const facts = [...own, ...others.flatMap((other) => this.facts.of(other))];
    const setup = await Promise.all(factsOf(facts, 'run').map((run) => this.commandsBeside(cache, run)));
    // What is printed may be a version or a date, and installs nothing.
    const words = setup.flat().flatMap((command) => (PRINTERS.includes(command.program) ? [] : [command.words]));
    return [imagesIn(source?.state), factsOf(facts, 'download').map(({ url }) => url), words];
  }

  /** Those of a RUN that are not the tool's own compiles. */
  private async commandsBeside(cache: CompilerCache, run: FactOf<'run'>): Promise<Command[]> {
    const [commands, around] = [await this.commandsOf(run), this.surroundingsOf(run)];
    const answers = await Promise.all(commands.map((command) => cache.usedBy(command, around)));
    return commands.filter((_, index) => answers[index] === undefined || 'reason' in answers[index]);
  }

  private commandsOf(run: FactOf<'run'>): Promise<Command[]> {
    return this.commands.get(run, () =>
      withScriptsRun(this.written.get(run) ?? [], { text: (path) => this.textAt(path, run) }),
    );
  }

  private async textAt(path: string, run: FactOf<'run'>): Promise<string | undefined> {
    for (const origin of this.facts.originsOf(path, this.facts.upTo(run))) {
      const text = await this.files.text(origin.slice(1));
      if (text !== undefined) return text;
    }
    return undefined;
  }

  private surroundingsOf(run: FactOf<'run'>): Surroundings {
    const earlier = this.facts.upTo(run);
    const transfers = this.facts.transfersIn(earlier);
    return {
      text: (path) => this.textAt(path, run),
      find: (endings) => this.files.find(endings),
      words: [
        basesOf(run.stage)[0]?.baseName ?? '',
        ...run.invocation.env,
        ...transfers.flatMap(({ sources, destination }) => [...sources, destination]),
        ...factsOf(earlier, 'run').flatMap((own) => this.written.get(own)?.flatMap(({ words }) => words) ?? []),
      ],
      takesBuiltFiles: transfers.some((own) => own.from !== 'context' && this.facts.followsCommits(own)),
      hasSeeds: this.build.auto.seeds,
    };
  }
}

/** A stamp counts as unknown, so no mount's identity rests on one. */
function readRun({ invocation, user }: FactOf<'run'>): Command[] {
  const [name = ''] = user.split(':');
  const home = ['', 'root', '0'].includes(name) ? '/root' : `/home/${name}`;
  return readCommands({ ...invocation, env: [`HOME=${home}`, ...restamped(invocation.env, () => UNKNOWN)] });
}

/** No mount point can be made inside a bind mount that is read-only. */
function whyOutOfSight({ folder, place }: CacheUse, own: readonly Fact[]): Refusal | undefined {
  const isBound = factsOf(own, 'mount').some(
    ({ mount }) => mount?.kind === 'bind' && reachOf(mount.target).overlaps(folder),
  );
  return isBound && 'entries' in place
    ? { reason: 'the project lies in a bind mount', remedy: 'COPY it, or write the cache mount yourself' }
    : undefined;
}

/** With their digests. */
function imagesIn({ output }: State = State.scratch): string[] {
  const images = [...(output ? inputsFirst(output.vertex) : [])].flatMap((vertex) => {
    // Of all sources, only an image has a platform.
    if (vertex.kind !== 'built' || vertex.inputs.length > 0 || !vertex.platform) return [];
    const body = vertex.body({ count: 0, of: () => 0n });
    return body.case === 'source' ? (body.value.identifier ?? []) : [];
  });
  return [...new Set(images)].sort();
}
