// The releases of Elixir and Hex that a step runs with, and the variables that steer them.
import { posix } from 'node:path';
import { shellWord } from '../../base/shell-word.ts';
import { type Command, pathOf } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { findProgram, homeOf, knownVariable, requireTestedRelease } from '../seeding/inputs.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';

const ELIXIR_RELEASES = ['1.18', '1.19'];
const HEX_RELEASES = ['2'];
/** None of them moves `deps` or `_build`, or changes what is fetched. */
const KNOWN_VARIABLES =
  /^MIX_(?:ENV|HOME|ARCHIVES|REBAR3|QUIET|DEBUG)$|^HEX_(?:HOME|MIRROR(?:_URL)?|CDN|(?:API|REPOS)_\w+|HTTP_\w+|UNSAFE_\w+|CACERTS_PATH|VERSION|\w*KEY)$/;

export function hexHomeOf(command: Command): string {
  return knownVariable(command, 'HEX_HOME') ?? `${homeOf(command)}/.hex`;
}

/** Gives lines for the script, since `mix local.hex` may fetch a newer release in each pass. */
export function requireTestedSetup(files: Files, command: Command): string[] {
  const unknown = [...command.env.keys()].find((name) => /^(?:MIX|HEX)_/.test(name) && !KNOWN_VARIABLES.test(name));
  if (unknown) throw new CleanPass(`Mix has not been tested with the variable ${showPath(unknown)}`);

  const versionIn = (path: string): string | undefined => /\{vsn,\s*"([^"]+)"\}/.exec(files.text(path) ?? '')?.[1];
  const libraries = posix.join(files.realPath(findProgram(files, command) ?? '/none') ?? '/', '../../lib');
  requireTestedRelease('Elixir', versionIn(`${libraries}/mix/ebin/mix.app`), ELIXIR_RELEASES);

  const mixHome = knownVariable(command, 'MIX_HOME') ?? `${homeOf(command)}/.mix`;
  const archives = pathOf(command, knownVariable(command, 'MIX_ARCHIVES') ?? `${mixHome}/archives`);
  const archive = files.list(archives).find((name) => /^hex(?:-|$)/.test(name));
  const hex = `${archive ? `${archives}/${archive}/${archive}` : `${libraries}/hex`}/ebin/hex.app`;
  requireTestedRelease('Hex', versionIn(hex), HEX_RELEASES);
  return [`[ -f ${shellWord(hex)} ] || { echo 'this is not the release of Hex that made the seed' >&2; exit 1; }`];
}
