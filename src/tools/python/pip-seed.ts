// pip's delta pass. It keeps the distributions that a clean run would choose again, and pip installs the rest.
import { shellWord } from '../../base/shell-word.ts';
import { type Command, pathOf } from '../../shell/command.ts';
import type { Options } from '../../shell/options.ts';
import { AS_WRITTEN, argumentsOf, SCRIPT_FOLDER } from '../seeding/script.ts';
import { CleanPass, type Plan, type SeededStep, type Seeder, type WorkInStep } from '../seeding/seeder.ts';
import { cachedReplies } from './cached.ts';
import { findEnvironment, interpreterOf, prefixOf, requireRelease, userBaseOf } from './environment.ts';
import type { Distribution } from './installed.ts';
import { isOn, isPython } from './invocation.ts';
import { planKeeping } from './keeping.ts';
import { pipCache, pipOptions } from './pip.ts';
import { PIP_SCRIPT } from './pip-script.ts';
import { compareRequirements, type RequirementsChange } from './requirements-change.ts';
import { readPipSettings } from './settings.ts';
import { requireOneTool } from './side-installs.ts';

const RELEASES = ['23', '24', '25', '26'];
const PLACES = ['find-links', 'index-url', 'extra-index-url'];

export const pipSeeder: Seeder = {
  allows: ['added', 'upgraded', 'dropped', 'regrouped', 'resourced', 'unlocked', 'local', 'manifest', 'sources'],
  plan: planPip,
};

/** Once the first install has left what a clean one would, any others can run as written. */
function planPip(works: readonly WorkInStep[], step: SeededStep): Plan {
  requireOneTool(works, step);
  const { command, kind } = works[0] as WorkInStep;
  const options = pipOptions(command);
  const python = interpreterOf(step.result, command);
  const releaseCheck = requireRelease(step, command, 'pip', RELEASES);
  const settings = readPipSettings(step, command, prefixOf(step.result, python));
  const pathsOf = (name: string): string[] => options.values(name).map((word) => pathOf(command, word));
  const sources = {
    requirements: pathsOf('--requirement'),
    constraints: pathsOf('--constraint'),
    named: [...options.operands.slice(1), ...options.values('--editable')],
  };
  const places = PLACES.flatMap((name) => [...options.values(`--${name}`), settings.get(name) ?? '']);
  const compared = compareRequirements(step, command, sources, places);
  const cache =
    settings.has('cache-dir') && !options.has('--cache-dir')
      ? pathOf(command, settings.get('cache-dir') ?? '')
      : pipCache(command);
  // pip fills a folder with no regard for what is there. From its cache it does so with no download and no compiling.
  if (kind === 'download') {
    if (step.isShipped(cache) || step.isMounted(cache) || !step.isKeepable(cache))
      throw new CleanPass("only pip's cache could be kept, and that is shipped, mounted or removed");
    const scripts = new Map([[command, `${releaseCheck}\n${AS_WRITTEN}`]]);
    return { changes: compared.changes, keep: [], stores: [cache], scripts, folders: [cache] };
  }

  const [chosen] = pathsOf('--prefix').slice(-1);
  const [own, user] = [prefixOf(step.result, python), userBaseOf(command)];
  // pip turns to the user's folder by itself where it may not write to its own.
  const prefixes = chosen ? [chosen] : options.has('--user') || isOn(settings.get('user')) ? [user] : [own, user];
  const environment = findEnvironment(step, command, prefixes, /^pip$/, python);
  const mayStay = compared.mayStay(environment.added, works.length === 1);
  const needsHashes =
    options.has('--require-hashes') ||
    settings.has('require-hashes') ||
    compared.today.options.includes('--require-hashes=');
  const hasHashes = ({ name }: Distribution): boolean => compared.linesOf(name).some(({ hashes }) => hashes.length > 0);
  const run = (args: string): string => `${shellWord(python)} -B ${SCRIPT_FOLDER}/resolve.py ${args}`;
  // pip does not look under a prefix for what is installed.
  const path = chosen ? `PYTHONPATH=${shellWord(environment.site)}"\${PYTHONPATH:+:$PYTHONPATH}" ` : '';

  const plan = planKeeping(
    {
      command,
      environment,
      isFit: (one) => mayStay(one) && isRequestedAsBefore(one, compared) && (!needsHashes || hasHashes(one)),
      isListed: (name) => compared.linesOf(name).length > 0,
      compiles: false,
      cache,
      cached: cachedReplies,
      script: (kept) => [
        releaseCheck,
        ...(kept.every(compared.isSettled) ? [] : [run(`before ${installArguments(command, options)}`)]),
        path + AS_WRITTEN,
        run('after'),
      ],
    },
    step,
  );
  return {
    ...plan,
    changes: [...compared.changes, ...compared.unlocked(plan.kept), ...plan.changes],
    stores: [cache],
    scriptFiles: { ...plan.scriptFiles, 'resolve.py': PIP_SCRIPT },
  };
}

/** Where that depends on a marker, the script decides. */
function isRequestedAsBefore({ name, isRequested }: Distribution, { linesOf }: RequirementsChange): boolean {
  const wanted = linesOf(name).filter(({ isConstraint }) => !isConstraint);
  return isRequested ? wanted.length > 0 : wanted.every(({ marker }) => marker !== '');
}

/** All but the program and the verb. */
function installArguments(command: Command, { positions: [verb = 1] }: Options): string {
  return argumentsOf(command)
    .slice(isPython(command) ? 2 : 0)
    .filter((_, index) => index !== 0 && index !== verb)
    .join(' ');
}
