// Compares the two images of each commit in turn.
import {
  compare,
  conclude,
  type Difference,
  type Findings,
  instability,
  TOOL_RECORDS,
  triage,
} from '../../verify/differences.ts';
import { hiddenDifferences } from './hidden-files.ts';
import type { LayeredImage } from './image-reader.ts';
import { KnownNoise } from './known-noise.ts';

export interface ImagePair {
  readonly plain: LayeredImage;
  readonly dibble: LayeredImage;
}

export interface ComparisonSetup {
  readonly ignore: readonly string[];
  /** The Dockerfile names an earlier build as a seed, and so asks for its files in a layer. */
  readonly namesEarlierBuild: boolean;
  /** Builds the commit once more with Docker's frontend, and none of the plain side's cache. Gives undefined if that fails. */
  plainAgain(): Promise<LayeredImage | undefined>;
}

const NAMED_SEED = 'hidden files of an earlier build that the Dockerfile names';

export class Comparer {
  private readonly noise = new KnownNoise();
  private previous: ImagePair | undefined;
  /** Whether each suspect of the last commit was unstable. While both sides keep a file, its verdict stands. */
  private verdicts = new Map<string, boolean>();

  async compare(images: ImagePair, setup: ComparisonSetup): Promise<Findings> {
    const { plain, dibble } = images;
    const hidden = hiddenDifferences(dibble, plain);
    const [checked, asked] = setup.namesEarlierBuild ? [[], hidden] : [hidden, []];
    const sorted = triage([...compare(dibble, plain), ...checked], dibble, setup.ignore, TOOL_RECORDS);

    const keys = new Map(sorted.suspects.map((suspect) => [suspect, keyOf(suspect, images)]));
    const lastVerdict = (suspect: Difference): boolean | undefined => this.verdicts.get(keys.get(suspect) as string);
    const isKnownNoise = this.noise.excuses(sorted.suspects, (path) => this.looksStale(path, images));
    let isUnstable = (suspect: Difference): boolean => lastVerdict(suspect) ?? isKnownNoise(suspect);
    const hasDoubt = sorted.suspects.some((suspect) => lastVerdict(suspect) === undefined && !isKnownNoise(suspect));
    const again = hasDoubt ? await setup.plainAgain() : undefined;
    if (again) {
      const betweenPlain = [...compare(again, plain), ...hiddenDifferences(again, plain)];
      const isUnstableNow = instability(betweenPlain);
      this.noise.learn(betweenPlain, plain.files);
      isUnstable = (suspect) => lastVerdict(suspect) === true || isUnstableNow(suspect);
    }

    const harmless = [...sorted.harmless, ...asked.map((difference) => ({ ...difference, reason: NAMED_SEED }))];
    const findings = conclude({ ...sorted, harmless }, isUnstable);
    const isSettled = (suspect: Difference): boolean => !hasDoubt || again !== undefined || isUnstable(suspect);
    const settled = [...keys].filter(([suspect]) => isSettled(suspect));
    this.verdicts = new Map(settled.map(([suspect, key]) => [key, isUnstable(suspect)]));
    this.previous = images;
    return findings;
  }

  private looksStale(path: string, images: ImagePair): boolean {
    const { previous } = this;
    const isAsBefore = (side: keyof ImagePair): boolean =>
      previous !== undefined && stateOf(path, previous[side]) === stateOf(path, images[side]);
    return isAsBefore('dibble') && !isAsBefore('plain');
  }
}

function keyOf({ path, kind }: Difference, { plain, dibble }: ImagePair): string {
  return `${kind} ${path} ${stateOf(path, plain)} ${stateOf(path, dibble)}`;
}

/** All that an image holds of a path, in any layer, or of a field of its config. */
function stateOf(path: string, { files, configs, layers }: LayeredImage): string {
  if (!path.startsWith('/')) return JSON.stringify(Object.values(configs).map((json) => JSON.parse(json).config));
  const contents = layers.flatMap(({ folder, listing }) => listing.files.get(path.slice(folder.length))?.content ?? []);
  return JSON.stringify([files.get(path), [...new Set(contents)]]);
}
