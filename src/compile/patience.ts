import { BuildError } from '../syntax/diagnostic.ts';
import { quote } from '../syntax/go-text.ts';

/** Node's timers fire at once for a longer delay. */
const LONGEST_MS = 2 ** 31 - 1;

/** The value of a build arg that sets a timeout. */
export function readSeconds(name: string, written: string | undefined, usual: number): number {
  if (!written) return usual;
  if (/^[1-9]\d{0,4}$/.test(written)) return Number(written);
  throw new BuildError('option', `${name} must be 1 to 99999 seconds, not ${quote(written)}`);
}

/** The engine waits for ever on a server that takes a request and never answers. This cancels, and throws `late()`. */
export function withinSeconds<T>(
  seconds: number,
  late: () => Error,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const timeUp = new Promise<never>((_, reject) => {
    const giveUp = (): void => {
      reject(late());
      controller.abort();
    };
    timer = setTimeout(giveUp, Math.min(seconds * 1000, LONGEST_MS));
  });
  return Promise.race([work(controller.signal), timeUp]).finally(() => clearTimeout(timer));
}
