import type { Diagnostic } from '../../syntax/diagnostic.ts';
import type { Span } from '../../syntax/source-file.ts';
import type { NoSeed } from './no-seed.ts';

/** One seed of a Dockerfile. `id` stays the same when the build is compiled again. */
export interface SeedIdentity {
  readonly id: string;
  readonly at: Span;
  /** What to do when a step that stands on it fails. */
  readonly remedy?: string;
}

/** The seeds that a build has given up, and what it has said of them. This outlasts a compilation. */
export class SeedNotices {
  private readonly givenUp = new Map<string, NoSeed>();
  private readonly warned = new Set<string>();

  constructor(
    private readonly warn: (warning: Diagnostic) => void,
    /** Why no seed at all can be had on this engine. */
    private readonly obstacle: NoSeed | undefined,
  ) {}

  /** Why a seed cannot be had, once that is settled. */
  verdict(identity: SeedIdentity): NoSeed | undefined {
    return this.obstacle ? this.giveUp(identity, this.obstacle) : this.givenUp.get(identity.id);
  }

  giveUp(identity: SeedIdentity, reason: NoSeed): NoSeed {
    this.givenUp.set(identity.id, reason);
    this.warnOnce(`building without a seed: ${reason.message}`, identity.at, reason.hint);
    return reason;
  }

  warnOnce(message: string, at?: Span, hint?: string): void {
    if (!this.warned.has(message)) this.warn({ code: 'seed', message, spans: at ? [at] : [], hint });
    this.warned.add(message);
  }
}
