// For a cache that stores the value of every variable. It would keep a secret after the build has lost it.
import { posix } from 'node:path';
import { maskCredentials } from '../../base/credentials.ts';
import { isSensitiveName } from '../../base/sensitive-name.ts';
import type { Command } from '../../shell/command.ts';
import { WRITE_IT_YOURSELF } from '../../tools/caching/compiler-cache.ts';
import type { Refusal } from '../../tools/seeding/assess.ts';
import { type Fact, factsOf } from '../facts.ts';

const MORE_NAMES = /(?:^|_)(?:pass|pat|pwd|webhook|dsn|private|salt|cookie)(?:_|$)/i;

export function mayBeSecret(name: string): boolean {
  return isSensitiveName(name) || (MORE_NAMES.test(name) && !/(?:^|_)public_/i.test(name));
}

/** `own` are the RUN's facts. */
export function whySecretsMayBeStored(
  own: readonly Fact[],
  commands: readonly Command[],
  buildArgs: ReadonlyMap<string, string> = new Map(),
): Refusal | undefined {
  const refuse = (what: string): Refusal => ({
    reason: `its tool stores every variable in the cache, and ${what}`,
    remedy: WRITE_IT_YOURSELF,
  });
  const types = factsOf(own, 'mount').map(({ spec }) => spec.type);
  if (types.includes('secret')) return refuse('it is given a secret');
  if (types.includes('bind')) return refuse('a bind mount may bring it a secret');
  const namesEnvFile = ({ words }: Command): boolean => words.some((word) => posix.basename(word).startsWith('.env'));
  const isInProject = ({ words }: Command): boolean => !words.some((word) => word.includes('.next/'));
  if (commands.some((command) => command.program === 'rm' && namesEnvFile(command) && isInProject(command)))
    return refuse('it keeps a .env file out of its layer');

  const texts = factsOf(own, 'run').flatMap(({ invocation }) => [...invocation.env, ...invocation.args]);
  for (const [name, value] of buildArgs) {
    const isSecret = value !== '' && (mayBeSecret(name) || maskCredentials(value) !== value);
    // A proxy's address reaches a command without an ARG.
    const isGiven = /_proxy$/i.test(name) || texts.some((text) => text.includes(value));
    if (isSecret && isGiven) return refuse(`the build arg ${name} looks like a secret`);
  }
  return undefined;
}
