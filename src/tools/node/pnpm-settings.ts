// The settings that pnpm's delta pass is tested with. https://pnpm.io/settings
import { posix } from 'node:path';
import * as z from 'zod/mini';
import type { Command } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { homeOf, knownVariable, readData, requireSameFields, requireUnchanged } from '../seeding/inputs.ts';
import { CleanPass, type Files, type SeededStep } from '../seeding/seeder.ts';
import { SETTING_OPTION } from './pnpm.ts';
import {
  inNpmrc,
  inVariables,
  inYaml,
  NPM_NAMES,
  plainName,
  plainNames,
  type Setting,
  type Settings,
  setEarlier,
  testedSettings,
} from './settings.ts';

/** The lockfile shows what these lead to, or they concern only what no seed keeps: patches and install scripts. */
const MAY_DIFFER = `overrides catalog catalogs catalogMode cleanupUnusedCatalogs packageExtensions peerDependencyRules
  patchedDependencies allowUnusedPatches allowedDeprecatedVersions ignoredOptionalDependencies onlyBuiltDependencies
  neverBuiltDependencies ignoredBuiltDependencies allowBuilds strictDepBuilds dangerouslyAllowAllBuilds minimumReleaseAge
  minimumReleaseAgeExclude minimumReleaseAgeStrict trustPolicy trustPolicyExclude blockExoticSubdeps auditConfig
  updateConfig`;
/** None of these decides where a package's files go. */
const MUST_BE_SAME = `packages storeDir cacheDir stateDir globalDir globalBinDir packageImportMethod sideEffectsCache
  verifyStoreIntegrity modulesCacheMaxAge confirmModulesPurge nodeLinker shamefullyHoist hoistPattern publicHoistPattern
  autoInstallPeers strictPeerDependencies dedupePeerDependents dedupePeers resolvePeersFromWorkspaceRoot resolutionMode
  linkWorkspacePackages preferWorkspacePackages saveWorkspaceProtocol ignoreWorkspaceRootCheck enablePrePostScripts
  shellEmulator verifyDepsBeforeRun managePackageManagerVersions packageManagerStrict packageManagerStrictVersion pmOnFail
  supportedArchitectures networkConcurrency childConcurrency reporter registries gitChecks publishBranch`;

const WithPnpmField = z.object({ pnpm: z._default(z.record(z.string(), z.unknown()), {}) });

export function readPnpmSettings(step: SeededStep, command: Command, folder: string): Settings {
  const at = (name: string): string => posix.join(folder, name);
  const hooks = ['.pnpmfile.cjs', '.pnpmfile.mjs']
    .map(at)
    .find((path) => step.today.kindOf(path) ?? step.seed.kindOf(path));
  if (hooks) throw new CleanPass(`${showPath(hooks)} may change how packages are installed`);

  const mayDiffer = plainNames(MAY_DIFFER);
  const inProject = (path: string, read: (files: Files, path: string) => Record<string, unknown>): Setting[] => {
    if (step.isWrittenBefore(command, path)) throw new CleanPass(`a command before it writes ${showPath(path)}`);
    const today = read(step.today, path);
    requireSameFields(path, read(step.seed, path), today, (name) => mayDiffer.has(plainName(name)));
    return Object.entries(today);
  };
  const own = `${knownVariable(command, 'XDG_CONFIG_HOME') ?? `${homeOf(command)}/.config`}/pnpm`;
  requireUnchanged(step, [own]);
  const settings = [
    ...Object.entries(inYaml(step.today, `${own}/config.yaml`)),
    ...inNpmrc(step, command, folder, `${own}/rc`),
    ...setEarlier(step, command, 'pnpm'),
    ...inProject(at('package.json'), (files, path) => readData(files, path, WithPnpmField)?.pnpm ?? {}),
    ...inProject(at('pnpm-workspace.yaml'), inYaml),
    ...inVariables(command, 'pnpm_config_'),
    ...command.words.flatMap((word): Setting[] => {
      const [, name, value] = SETTING_OPTION.exec(word) ?? [];
      return name ? [[name, value]] : [];
    }),
  ];
  return testedSettings('pnpm', settings, `${NPM_NAMES} ${MAY_DIFFER} ${MUST_BE_SAME}`);
}
