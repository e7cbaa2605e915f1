import { BuildError } from '../syntax/diagnostic.ts';
import { invalidSyntax } from '../syntax/go-text.ts';
import type { Globals } from './globals.ts';
import type { Project } from './host.ts';
import type { BuildOptions } from './options.ts';

const NAME = 'SOURCE_DATE_EPOCH';
/** The last second of the year 9999, beyond which a date has no JSON form. */
const LATEST = 253_402_300_799;

/** The time that a reproducible build gives to what it makes, in seconds since 1970. */
export async function resolveEpoch(
  project: Project,
  globals: Globals,
  options: BuildOptions,
): Promise<number | undefined> {
  const value = options.buildArgs?.get(NAME) ?? globals.scope.get(NAME);
  if (!value) return undefined;
  if (/^[+-]?\d+$/.test(value) && Math.abs(Number(value)) <= LATEST) return Number(value);
  // A folder on the client has no time of its own.
  if (value === 'context' && (await project.context()).origin.kind === 'client') return undefined;
  if (value === 'context' || project.dockerfile.stages.some(({ from }) => from.name === value.toLowerCase())) {
    throw new BuildError('unsupported', `${NAME}=${value} is not supported yet`, {
      hint: `Pass the time itself: --build-arg ${NAME}=$(git log -1 --format=%ct)`,
    });
  }
  throw new BuildError('option', `invalid ${NAME}: ${value}: ${invalidSyntax('ParseInt', value)}`);
}
