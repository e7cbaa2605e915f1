import { withinSeconds } from '../../../base/timeout.ts';
import { NoSeed } from '../no-seed.ts';
import type { Seeding } from '../seeding.ts';

/** Bounds the wait for a server, to `times` the timeout. */
export function withTimeout<T>(
  { setup }: Seeding,
  what: string,
  work: (signal: AbortSignal) => Promise<T>,
  times = 1,
): Promise<T> {
  const seconds = setup.timeout * times;
  const hint = 'If it is only slow, allow more with --build-arg DIBBLE_SEED_TIMEOUT=<seconds>.';
  return withinSeconds(
    seconds,
    () => new NoSeed('no answer', `${what} gave no answer within ${seconds} s`, hint),
    work,
  );
}
