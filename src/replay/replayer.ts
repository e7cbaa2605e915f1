// Builds one commit after another on both sides, and compares the images.
import { join } from 'node:path';
import { AUTO_ARG } from '../protocol/names.ts';
import { VERIFY_ARG } from '../protocol/verify.ts';
import { BuildError, formatDiagnostic } from '../syntax/diagnostic.ts';
import { replyIn } from '../verify/builds.ts';
import type { Findings } from '../verify/differences.ts';
import {
  type AutoWords,
  type BuildRecipe,
  chooseAutoWords,
  namesEarlierBuild,
  plainDockerfile,
  readRecipe,
} from './builds/dockerfiles.ts';
import { Side, type SideBuild, type SideSetup } from './builds/side.ts';
import type { Commit } from './history/commits.ts';
import { Comparer } from './image/comparer.ts';
import { ImageReader, type LayeredImage } from './image/image-reader.ts';
import type { CommitResult, DibbleCost, SideName } from './result.ts';

export interface ReplayerSetup extends SideSetup {
  /** Today's Dockerfile, or the path in the repository of each commit's own. */
  readonly recipe: BuildRecipe | string;
  readonly auto: string | undefined;
  readonly ignore: readonly string[];
  readonly usesBuiltInFrontend: boolean;
  /** These make a build use Dibble's frontend. */
  readonly frontendArgs: readonly string[];
  /** Hears what is going on at the moment. */
  onActivity(text: string): void;
}

const NO_FINDINGS: Findings = { differences: [], unstable: [], harmless: [], ignored: [] };

export class Replayer {
  private readonly sides: Readonly<Record<SideName, Side>>;
  private readonly reader: ImageReader;
  private comparer = new Comparer();
  private lastDockerfile: string | undefined;
  /** The time by which seeds age. */
  private now = 0;

  constructor(private readonly setup: ReplayerSetup) {
    this.sides = { plain: new Side(setup), dibble: new Side(setup) };
    this.reader = new ImageReader(setup.signal);
  }

  async replay(commit: Commit, first: SideName): Promise<CommitResult> {
    const { sides, setup } = this;
    setup.onActivity('checking out');
    await Promise.all([sides.plain.checkOut(commit.commit), sides.dibble.checkOut(commit.commit)]);
    // After a rebase the dates may stand still or run backwards, and a seed's time never does.
    this.now = Math.max(this.now + 1000, Date.parse(commit.date));
    const unjudged = { ...commit, agree: null, first, rebuilt: false };

    const recipes = await this.readRecipes().catch(describeBadDockerfile);
    if (typeof recipes === 'string') {
      const failure = { seconds: 0, pushed: 0, ran: [], error: recipes };
      const dibble = { ...failure, steps: [], layouts: [], mounts: [] };
      return { ...unjudged, auto: undefined, plain: failure, dibble, ...NO_FINDINGS };
    }
    const { auto } = recipes;
    const dibbleArgs = [
      ...setup.frontendArgs,
      `--build-arg=${AUTO_ARG}=${auto.words}`,
      `--build-arg=${VERIFY_ARG}=apart:${sides.dibble.id}:${this.now}`,
    ];
    const build = (name: SideName): Promise<SideBuild> =>
      this.build(sides[name], name, recipes[name], name === 'dibble' ? dibbleArgs : []);
    const earlyDibble = first === 'dibble' ? await build('dibble') : undefined;
    const plain = await build('plain');
    const dibble = earlyDibble ?? (await build('dibble'));

    const built = { ...unjudged, auto, plain: plain.cost, dibble: this.withReply(dibble) };
    if (!plain.output || !dibble.output)
      return { ...built, agree: plain.output || dibble.output ? false : null, ...NO_FINDINGS };

    setup.onActivity('comparing');
    const [plainImage, dibbleImage] = await Promise.all([
      this.reader.read(sides.plain.images, plain.output.image),
      this.reader.read(sides.dibble.images, dibble.output.image),
    ]);
    let rebuilt = false;
    const findings = await this.comparerFor(recipes.dibble).compare(
      { plain: plainImage, dibble: dibbleImage },
      {
        ignore: setup.ignore,
        namesEarlierBuild: namesEarlierBuild(recipes.dibble.dockerfile),
        plainAgain: () => {
          rebuilt = true;
          return this.buildPlainAgain(commit, recipes.plain, built.dibble.steps.length > 0);
        },
      },
    );
    this.reader.forgetUnused();
    return { ...built, agree: findings.differences.length === 0, rebuilt, ...findings };
  }

  private async readRecipes(): Promise<Record<SideName, BuildRecipe> & { readonly auto: AutoWords }> {
    const { recipe, repository, buildArgs, auto, usesBuiltInFrontend } = this.setup;
    const { folder } = this.sides.dibble.checkout;
    const dibble =
      typeof recipe === 'string' ? readRecipe(join(folder, recipe), join(folder, repository.prefix)) : recipe;
    const plain = { ...dibble, dockerfile: await plainDockerfile(dibble.dockerfile, buildArgs, usesBuiltInFrontend) };
    return { plain, dibble, auto: chooseAutoWords(auto, buildArgs, dibble.dockerfile) };
  }

  private build(side: Side, label: string, recipe: BuildRecipe, args: readonly string[]): Promise<SideBuild> {
    this.setup.onActivity(label);
    return side.build(recipe, args, (step) => this.setup.onActivity(`${label}: ${side.unsalted(step)}`));
  }

  /**
   * Where Dibble used no seed, its steps are plain ones, so this takes their results from the cache. That is quick, and
   * shows even what differs only now and then. Otherwise it runs every step, and leaves nothing that the others could use.
   */
  private async buildPlainAgain(
    { commit }: Commit,
    recipe: BuildRecipe,
    hasSeeds: boolean,
  ): Promise<LayeredImage | undefined> {
    const side = new Side({ ...this.setup, exportsCache: false }, hasSeeds ? undefined : this.sides.dibble);
    try {
      await side.checkOut(commit);
      const { cost, output } = await this.build(side, 'plain again, to see what differs anyway', recipe, []);
      if (output) return await this.reader.read(side.images, output.image);
      this.setup.warn(`A second plain build of ${commit} failed, so it excuses no difference: ${cost.error}`);
      return undefined;
    } finally {
      side.remove();
    }
  }

  /** What was unstable under one Dockerfile says nothing of another. */
  private comparerFor({ dockerfile }: BuildRecipe): Comparer {
    if (dockerfile.file.text !== this.lastDockerfile) this.comparer = new Comparer();
    this.lastDockerfile = dockerfile.file.text;
    return this.comparer;
  }

  private withReply({ cost, output }: SideBuild): DibbleCost {
    if (!output) return { ...cost, steps: [], layouts: [], mounts: [] };
    const { steps, layouts = [], mounts = [] } = replyIn(output.metadata);
    const asWritten = (text: string): string =>
      text.replace(/(?<=:)\d+(?=$|: )/, (line) => String(output.originalLines.get(Number(line)) ?? line));
    const placed = steps.map((step) => ({ ...step, place: asWritten(step.place) }));
    const distinct = [...new Map(placed.map((step) => [JSON.stringify(step), step])).values()];
    return { ...cost, steps: distinct, layouts, mounts: mounts.map(asWritten) };
  }
}

function describeBadDockerfile(error: unknown): string {
  if (error instanceof BuildError) return formatDiagnostic(error);
  throw error;
}
