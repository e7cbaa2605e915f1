import { SCOPE_ARG, SEED_ARG } from '../../protocol/names.ts';
import { BuildError, didYouMean } from '../../syntax/diagnostic.ts';
import { quote } from '../../syntax/go-text.ts';
import { readSeconds } from '../variables/seconds.ts';

const MODES = ['on', 'off', 'renew'];
const DEFAULT_TIMEOUT_SECONDS = 60;
const DEFAULT_MAX_AGES = { known: '90d', trusted: '7d' } as const;
const SECONDS_IN: Readonly<Record<string, number>> = { s: 1, m: 60, h: 3600, d: 86_400 };

export interface Age {
  /** As written. */
  readonly text: string;
  readonly milliseconds: number;
}

export interface SeedSettings {
  /** Seconds to wait for a server. */
  readonly timeout: number;
  readonly renews: boolean;
  /** Of a rolling seed, by whether its tool is known or its command only trusted. */
  readonly maxAge: { readonly known: Age; readonly trusted: Age };
  readonly scope: string | undefined;
}

/** Gives undefined when seeds are switched off. `globals` are the ARGs above the first FROM. */
export function readSeedSettings(
  buildArgs: ReadonlyMap<string, string> | undefined,
  globals?: { get(name: string): string | undefined },
): SeedSettings | undefined {
  const setting = (name: string): string | undefined => buildArgs?.get(name) || globals?.get(name) || undefined;
  const mode = buildArgs?.get(SEED_ARG)?.toLowerCase() || 'on';
  if (!MODES.includes(mode)) {
    throw new BuildError(
      'option',
      `DIBBLE_SEED must be on or off, or renew, not ${quote(mode)}${didYouMean(mode, MODES)}`,
    );
  }
  const timeout = readSeconds('DIBBLE_SEED_TIMEOUT', buildArgs?.get('DIBBLE_SEED_TIMEOUT'), DEFAULT_TIMEOUT_SECONDS);
  const age = setting('DIBBLE_SEED_MAX_AGE');
  const maxAge = { known: readAge(age ?? DEFAULT_MAX_AGES.known), trusted: readAge(age ?? DEFAULT_MAX_AGES.trusted) };
  return mode === 'off' ? undefined : { timeout, renews: mode === 'renew', maxAge, scope: setting(SCOPE_ARG) };
}

function readAge(text: string): Age {
  const [, count, unit = ''] = /^(\d{1,9})([smhd])$/.exec(text.trim().toLowerCase()) ?? [];
  const seconds = SECONDS_IN[unit];
  if (seconds) return { text: `${count}${unit}`, milliseconds: Number(count) * seconds * 1000 };
  throw new BuildError('option', `DIBBLE_SEED_MAX_AGE must be a whole number and a unit, not ${quote(text)}`, {
    hint: 'Write it as 30s, 15m, 12h or 7d.',
  });
}
