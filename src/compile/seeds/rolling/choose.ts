import type { Age } from '../settings.ts';
import type { Fingerprint, Ledger, SeedRecord } from './ledger.ts';
import { whyWornOut } from './wear.ts';

/** Gives undefined if a part of the seed has left the cache, and a text for why today's files cannot be built on it. */
export type TrySeed<Usable> = (seed: SeedRecord, hasFitBefore: boolean) => Promise<Usable | string | undefined>;

export interface AgeLimit {
  /** In milliseconds since 1970. */
  readonly now: number;
  readonly maxAge: Age;
}

/** A seed to stand on, or the reason to start a new one. */
export async function chooseSeed<Usable extends object>(
  { builds, whyEmpty }: Ledger,
  today: Fingerprint,
  trySeed: TrySeed<Usable>,
  { now, maxAge }: AgeLimit,
): Promise<Usable | string> {
  // Inputs that were built before are built the same way again, whatever the date. That is what makes them a cache hit.
  const earlier = builds.find(({ inputs }) => inputs === today.inputs);
  const again = earlier && (await trySeed(earlier.seed, earlier.ignore === today.ignore));
  if (again) return again;

  // Only the latest seed is sure to have travelled with the ledger.
  const [latest] = builds;
  if (!latest) return whyEmpty;
  const { seed, wear } = latest;
  if (now - seed.since > maxAge.milliseconds) return `the last one is older than ${maxAge.text}`;
  const choice = whyWornOut(wear) ?? (seed.id === earlier?.seed.id ? undefined : await trySeed(seed, false));
  return choice ?? 'the last one has left the build cache';
}

/** For progress lines. */
export function describeSeed({ since }: SeedRecord): string {
  return `the seed of ${new Date(since).toISOString().slice(0, 16).replace('T', ' ')} UTC`;
}
