// What the build cache remembers of one seeded step: its last builds, and the seed that each stood on.
import { definitionDigestOf } from '../../../llb/marshal.ts';
import { State } from '../../../llb/state.ts';
import { hashOf } from '../../../protocol/seeds.ts';
import { TextRegister, TimeRegister } from '../../registers.ts';
import type { Stage } from '../../stages/stage.ts';
import type { SeedingSetup } from '../seeding.ts';
import type { Wear } from './wear.ts';

/** A ledger in another format is taken for an empty one, which costs one clean build. */
const VERSION = 2;
const BUILDS_KEPT = 32;
const DIGEST_LENGTH = 32;
const LEDGER_NAMES = { read: '[seed] read the ledger', write: '[seed] note this build in the ledger' };
const RENEWAL_NAMES = { read: '[seed] check for a renewal', write: '[seed] retire the older seeds' };

/** Digests of what a build read. */
export interface Fingerprint {
  readonly inputs: string;
  readonly ignore: string;
}

export interface SeedRecord extends Fingerprint {
  /** No two seeds have the same, so a step that has it in its definition means the same files on every builder. */
  readonly id: string;
  /** In milliseconds since 1970. */
  readonly since: number;
  /** The seed pass must see these again to be a cache hit. */
  readonly stamps: readonly string[];
  /** If the context was a git URL. */
  readonly commit?: string | undefined;
}

export interface BuildRecord extends Fingerprint {
  readonly seed: SeedRecord;
  /** When it became the latest build. */
  readonly at: number;
  /** Of its seed, by then. */
  readonly wear?: Wear | undefined;
}

export function fingerprint(inputs: unknown, ignore: unknown): Fingerprint {
  return { inputs: hashOf(inputs).slice(0, DIGEST_LENGTH), ignore: hashOf(ignore).slice(0, DIGEST_LENGTH) };
}

export interface LedgerKey {
  readonly scope: string;
  readonly stage: Stage;
  /** All of the step's definition, but for the files that it reads. */
  readonly shape: unknown;
  /** What the step stands on. Another state there has another ledger, as the old seed would be of no use on it. */
  readonly below: readonly State[];
}

function renewalsOf({ scope, stage }: Pick<LedgerKey, 'scope' | 'stage'>, { engine }: SeedingSetup): TimeRegister {
  return new TimeRegister(engine, hashOf([scope, stage.plan.name]), RENEWAL_NAMES);
}

/** From now on this builder takes no older seed of the stage, not even from an imported ledger that is newer than its own. */
export function retireSeeds(place: Pick<LedgerKey, 'scope' | 'stage'>, setup: SeedingSetup): Promise<void> {
  return setup.isReadOnly ? Promise.resolve() : renewalsOf(place, setup).write(setup.now);
}

export class Ledger {
  private constructor(
    private readonly register: TextRegister,
    private readonly setup: SeedingSetup,
    /** Tells this step from every other of the same build. */
    private readonly identify: () => unknown,
    /** The latest first. */
    readonly builds: readonly BuildRecord[],
    /** Why there are none. */
    readonly whyEmpty: string,
    private readonly stored?: State,
  ) {}

  static async open(place: LedgerKey, setup: SeedingSetup): Promise<Ledger> {
    const { scope, stage, shape, below } = place;
    const key = hashOf([scope, stage.plan.name, JSON.stringify(shape, withoutFiles)]);
    const register = new TextRegister(setup.engine, key, LEDGER_NAMES, below);
    const identify = (): unknown => [key, below.map(definitionDigestOf)];
    if (setup.renews || stage.ignoresCache) {
      await retireSeeds(place, setup);
      return new Ledger(register, setup, identify, [], 'DIBBLE_SEED=renew');
    }
    const [{ text, state }, renewed] = await Promise.all([register.read(), renewalsOf(place, setup).read()]);
    const all = parseBuilds(text);
    const builds = all.filter(({ seed }) => seed.since >= renewed);
    const whyEmpty =
      all.length > 0 ? 'the last one was retired' : 'a first build, or this step or one above it changed';
    return new Ledger(register, setup, identify, builds, whyEmpty, builds.length === all.length ? state : undefined);
  }

  newSeed(today: Fingerprint, stamps: readonly string[]): SeedRecord {
    const { now } = this.setup;
    return { ...today, id: hashOf([this.identify(), today, now]).slice(0, DIGEST_LENGTH), since: now, stamps };
  }

  recordOf(today: Fingerprint, seed: SeedRecord): BuildRecord {
    const [latest] = this.builds;
    const isRepeat = latest?.inputs === today.inputs && latest.ignore === today.ignore && latest.seed.id === seed.id;
    const wear = this.builds.find((build) => build.seed.id === seed.id)?.wear;
    return isRepeat ? latest : { ...today, seed, at: this.setup.now, wear };
  }

  hasBuilt({ inputs }: Fingerprint, { id }: SeedRecord): boolean {
    return this.builds.some((build) => build.inputs === inputs && build.seed.id === id);
  }

  /** Makes `build` the latest. Gives the state that holds the ledger. */
  async note(build: BuildRecord): Promise<State> {
    if (this.stored && build === this.builds[0]) return this.stored;
    if (this.setup.isReadOnly) return State.scratch;
    const builds = [build, ...this.builds.filter(({ inputs }) => inputs !== build.inputs)].slice(0, BUILDS_KEPT);
    return this.register.write(JSON.stringify({ version: VERSION, builds }));
  }
}

function parseBuilds(text: string): readonly BuildRecord[] {
  const ledger = JSON.parse(text || 'null');
  return ledger?.version === VERSION ? ledger.builds : [];
}

/** Proxy settings are no part of a step's cache key either. */
function withoutFiles(key: string, value: unknown): unknown {
  if (value instanceof State || key === 'proxy') return undefined;
  return typeof value === 'bigint' ? String(value) : value;
}
