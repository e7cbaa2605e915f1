// The delta pass of Yarn 4. It keeps the cache's archives that are still needed. With the node-modules linker it keeps
// unpacked packages too, and a record of just those. Without its install-state.gz, Yarn runs every install script again.
import { createHash } from 'node:crypto';
import { posix } from 'node:path';
import { type Command, pathOf } from '../../shell/command.ts';
import { homeOf, knownVariable, readBothSides } from '../seeding/inputs.ts';
import { AS_WRITTEN } from '../seeding/script.ts';
import { CleanPass, type Files, type Plan, type SeededStep, type WorkInStep } from '../seeding/seeder.ts';
import {
  describeChanges,
  GROUPS,
  hasLaterScripts,
  keepingLockfile,
  overriddenNames,
  requireFreshStart,
  surelyWanted,
  unchangedAndAlone,
} from './project.ts';
import { inVariables, inYaml, type Settings, setEarlier, settingsFiles, testedSettings } from './settings.ts';
import { contestedCommands, editedFolders, namesIn, readUnpacked } from './unpacked.ts';
import { focusOf, yarnOptions } from './yarn.ts';
import {
  readLocations,
  readYarn4Lock,
  referenceOf,
  stateOf,
  workspaceOf,
  type Yarn4Entry,
  type Yarn4Lock,
} from './yarn4-lock.ts';

const STATE = 'node_modules/.yarn-state.yml';
/** https://yarnpkg.com/configuration/yarnrc. Node's images set YARN_VERSION. */
const SETTINGS = `version yarnPath nodeLinker cacheFolder globalFolder enableGlobalCache enableMirror compressionLevel
  checksumBehavior enableScripts enableTelemetry enableColors enableProgressBars enableInlineBuilds enableHardenedMode
  enableImmutableInstalls enableStrictSsl enableNetwork npmRegistryServer npmPublishRegistry npmPublishAccess npmScopes
  npmRegistries npmAuthToken npmAuthIdent npmAlwaysAuth npmMinimalAgeGate npmPreapprovedPackages approvedGitRepositories
  unsafeHttpWhitelist httpProxy httpsProxy httpTimeout httpRetry httpsCaFilePath networkConcurrency logFilters
  defaultSemverRangePrefix packageExtensions supportedArchitectures catalog catalogs`;

function readYarn4Settings(step: SeededStep, command: Command, folder: string): Settings {
  const settings = [
    ...settingsFiles(step, command, folder, '.yarnrc.yml').flatMap((path) =>
      Object.entries(inYaml(step.isWrittenBefore(command, path) ? step.result : step.today, path)),
    ),
    ...setEarlier(step, command, 'yarn'),
    ...inVariables(command, 'yarn_'),
  ];
  return testedSettings('Yarn 4', settings, SETTINGS);
}

export function planYarn4({ command, folder }: WorkInStep, step: SeededStep): Plan {
  const at = (path: string): string => posix.join(folder, path);
  const setting = readYarn4Settings(step, command, folder);
  if (setting('nodeLinker') === 'pnpm') throw new CleanPass('Yarn has not been tested with its pnpm linker');
  const lockfile = at('yarn.lock');
  const { seed, today } = readBothSides(step, command, lockfile, readYarn4Lock);
  if (seed.cacheKey !== today.cacheKey) throw new CleanPass("the format of Yarn's cache was changed");
  const workspaces = [...seed.entries, ...today.entries].flatMap((entry) => workspaceOf(entry) ?? []);
  const projects = [...new Set(['.', ...workspaces])].map(at);
  const modules = requireFreshStart(step, command, projects);

  const inSeed = new Set(seed.entries.map(({ source }) => source));
  const unchanged = neededEntries(step.today, command, folder, today).filter(
    (entry) =>
      inSeed.has(entry.source) && /^(?:npm:|https?:.*\.tgz$|patch:[^#]*#[^#]*builtin<)/.test(referenceOf(entry)),
  );
  const hashes = new Set(unchanged.map(hashOf));
  const archives = cachesOf(command, folder, setting).flatMap((cache) =>
    step.result
      .list(cache)
      .filter((name) => hashes.has(/-(\w{10})-\w+\.zip$/.exec(name)?.[1] ?? ''))
      .map((name) => ({ folder: `${cache}/${name}`, commands: new Map() })),
  );

  const locations = readLocations(step.result, at(STATE));
  const packages = [...locations].flatMap(([location, locator]) => {
    const unpacked = locator.includes('workspace:') ? undefined : readUnpacked(step.result, at(location));
    return unpacked ? { ...unpacked, location, locator } : [];
  });
  // Yarn writes its record before it runs any script. With Plug'n'Play, that is its map of the packages.
  const scripted = packages.filter(({ hasScripts }) => hasScripts);
  const mayBeEdited = scripted.length > 0 || hasLaterScripts(step, projects, true);
  const installed = at(setting('nodeLinker') === 'node-modules' ? STATE : '.pnp.cjs');
  const edited = editedFolders(step, [...packages, ...archives], {
    unpacked: undefined,
    installed: mayBeEdited ? installed : undefined,
  });
  const isFit = ({ folder: path }: { folder: string }): boolean =>
    !edited.has(path) && step.isKeepable(path) && step.today.kindOf(path) === undefined;

  const alone = unchangedAndAlone(withoutPatched(seed), withoutPatched(today));
  const contested = contestedCommands(
    [...withoutPatched(seed), ...withoutPatched(today)].map(({ name, bin = {} }) => [name, Object.keys(bin)] as const),
  );
  const wanted = new Set(unchanged.filter(({ name }) => alone.has(name)).map(({ resolution }) => resolution));
  const kept = packages.filter(
    (one) =>
      one.isPlain &&
      isFit(one) &&
      one.location === `node_modules/${one.name}` &&
      wanted.has(one.locator.replace(/@virtual:\w+#/, '@')) &&
      ![...one.commands.keys()].some((name) => contested.has(name)) &&
      namesIn(step.result, `${one.folder}/node_modules`).every((name) =>
        locations.has(`${one.location}/node_modules/${name}`),
      ),
  );
  const nested = kept.map((one) => `${one.folder}/node_modules`);
  const redone = packages.filter((one) => !one.isPlain || !alone.has(one.name));
  return {
    changes: describeChanges(step, {
      lockfile,
      projects,
      seed: seed.entries.filter((entry) => !workspaceOf(entry)),
      today: today.entries.filter((entry) => !workspaceOf(entry)),
      scripted: scripted.map(({ name }) => name),
    }),
    keep: [...kept, ...archives.filter(isFit)].map((one) => one.folder),
    except: nested,
    write: new Map(
      kept.length > 0 ? [[at(STATE), stateOf(kept.map(({ location, locator }) => [location, locator]))]] : [],
    ),
    scripts: new Map([[command, keepingLockfile(lockfile, AS_WRITTEN)]]),
    folders: locations.size > 0 ? modules : cachesOf(command, folder, setting),
    redone: [...nested, ...redone.map((one) => one.folder)],
  };
}

/** Yarn patches a few packages, such as TypeScript, and then locks both forms. It installs only the patched one. */
function withoutPatched({ entries }: Yarn4Lock): Yarn4Entry[] {
  const patched = new Set(
    entries.filter((one) => referenceOf(one).startsWith('patch:')).map((one) => `${one.name} ${one.version}`),
  );
  return entries.filter((one) => !referenceOf(one).startsWith('npm:') || !patched.has(`${one.name} ${one.version}`));
}

function cachesOf(command: Command, folder: string, setting: Settings): string[] {
  const data = knownVariable(command, 'XDG_DATA_HOME');
  const global = setting('globalFolder') ?? (data ? `${data}/yarn/berry` : `${homeOf(command)}/.yarn/berry`);
  return [`${global}/cache`, setting('cacheFolder') ?? '.yarn/cache'].map((path) => pathOf({ cwd: folder }, path));
}

/** The part of an archive's name that stands for its locator. */
function hashOf(entry: Yarn4Entry): string {
  const sha512 = (text: string): string => createHash('sha512').update(text).digest('hex');
  return sha512(sha512(entry.name.replace(/^@([^/]+)\//, '$1')) + referenceOf(entry)).slice(0, 10);
}

/** An install fetches all that is locked. `workspaces focus` goes by the manifests, even if the lockfile is behind. */
function neededEntries(files: Files, command: Command, root: string, lock: Yarn4Lock): readonly Yarn4Entry[] {
  const options = yarnOptions(command);
  const names = focusOf(options);
  if (!names) return lock.entries;
  const groups = GROUPS.filter((group) => group !== 'devDependencies' || !options.has('--production'));
  const isSelected = (entry: Yarn4Entry): boolean => {
    const path = workspaceOf(entry);
    if (path === undefined) return false;
    return options.has('--all') || (names.length > 0 ? names.includes(entry.name) : path === '.');
  };
  const overridden = overriddenNames(files, root);
  const needed = new Set(lock.entries.filter(isSelected));
  for (const entry of needed) {
    const path = workspaceOf(entry);
    const listed = path
      ? surelyWanted(files, posix.join(root, path), groups).map(({ name, range }) => [name, range] as const)
      : Object.entries(entry.dependencies ?? {});
    for (const [name, range] of listed.filter(([own]) => !overridden.has(own))) {
      const other = lock.byDescriptor.get(`${name}@${range}`) ?? lock.byDescriptor.get(`${name}@npm:${range}`);
      if (other) needed.add(other);
    }
  }
  return [...needed];
}
