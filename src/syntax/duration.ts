import { BuildError } from './diagnostic.ts';
import { quote } from './go-text.ts';

export const MILLISECOND = 1_000_000n;
const SECOND = 1000n * MILLISECOND;
const MINUTE = 60n * SECOND;
const HOUR = 60n * MINUTE;
const UNITS: ReadonlyMap<string, bigint> = new Map([
  ['ns', 1n],
  ['us', 1000n],
  ['µs', 1000n],
  ['μs', 1000n],
  ['ms', MILLISECOND],
  ['s', SECOND],
  ['m', MINUTE],
  ['h', HOUR],
]);

/** Reads a duration such as `1m30s`, in nanoseconds. */
export function parseDuration(text: string): bigint {
  const fault = (what: string): BuildError => new BuildError('syntax', `time: ${what} ${quote(text)}`);
  const unsigned = text.replace(/^[+-]/, '');
  if (unsigned === '0') return 0n;
  if (unsigned === '') throw fault('invalid duration');
  let total = 0n;
  for (const [term, whole = '', fraction = '', unit = ''] of unsigned.matchAll(/(\d*)(?:\.(\d*))?([^\d.]*)/g)) {
    if (term === '') break;
    if (whole + fraction === '') throw fault('invalid duration');
    const scale = UNITS.get(unit);
    if (!scale) throw fault(unit ? `unknown unit ${quote(unit)} in duration` : 'missing unit in duration');
    total += (BigInt(whole + fraction) * scale) / 10n ** BigInt(fraction.length);
  }
  if (total >= 2n ** 63n) throw fault('invalid duration');
  return text.startsWith('-') ? -total : total;
}

/** Prints nanoseconds as Go does. */
export function formatDuration(nanoseconds: bigint): string {
  const decimal = (value: bigint, unit: bigint): string => {
    const fraction = (unit + (value % unit)).toString().slice(1).replace(/0+$/, '');
    return `${value / unit}${fraction && `.${fraction}`}`;
  };
  if (nanoseconds === 0n) return '0s';
  if (nanoseconds < SECOND) return `${decimal(nanoseconds, MILLISECOND)}ms`;
  const hours = nanoseconds >= HOUR ? `${nanoseconds / HOUR}h` : '';
  const minutes = nanoseconds >= MINUTE ? `${(nanoseconds % HOUR) / MINUTE}m` : '';
  return `${hours}${minutes}${decimal(nanoseconds % MINUTE, SECOND)}s`;
}
