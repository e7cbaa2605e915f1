// Finds which Yarn a command runs. Yarn 1 and Yarn 4 share little but the name, and each has a plan of its own.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import { shellWord } from '../../base/shell-word.ts';
import type { Command } from '../../shell/command.ts';
import { findProgram, homeOf, knownVariable, requireTestedRelease } from '../seeding/inputs.ts';
import { planEach } from '../seeding/merge.ts';
import { AS_WRITTEN, argumentsOf, requireOutput } from '../seeding/script.ts';
import type { Files, Plan, SeededStep, Seeder, WorkInStep } from '../seeding/seeder.ts';
import { readPackageJson } from './package-json.ts';
import { TESTED_KINDS } from './project.ts';
import { inYaml } from './settings.ts';
import { planYarn1 } from './yarn1-seed.ts';
import { planYarn4 } from './yarn4-seed.ts';

const RELEASES = ['1.22', '4'];

export const yarnSeeder: Seeder = { allows: TESTED_KINDS, plan: planEach(planInstall) };

function planInstall(work: WorkInStep, step: SeededStep): Plan {
  const { command, folder } = work;
  const release = releaseOf(step.result, command, folder);
  const plan = requireTestedRelease('Yarn', release, RELEASES) === '4' ? planYarn4(work, step) : planYarn1(work, step);
  // Corepack, or an earlier command of the step, may download another release today.
  const program = argumentsOf(command).slice(0, command.program === 'corepack' ? 2 : 1);
  const guard = requireOutput(`cd ${shellWord(folder)} && ${program.join(' ')} --version`, release ?? '');
  return { ...plan, scripts: new Map([[command, `${guard}\n${plan.scripts?.get(command) ?? AS_WRITTEN}`]]) };
}

/** Any Yarn hands over to the one that the project's settings name. Corepack goes by package.json. */
function releaseOf(files: Files, command: Command, folder: string): string | undefined {
  const { yarnPath } = inYaml(files, posix.join(folder, '.yarnrc.yml'));
  const ofYarn1 = /^"?yarn-path"? +(.+)/m.exec(files.text(posix.join(folder, '.yarnrc')) ?? '')?.[1];
  const named = yarnPath ?? ofYarn1;
  if (named !== undefined) return /yarn-(\d[\d.]*)\.c?js/.exec(String(named))?.[1];

  const program = files.realPath(findProgram(files, command) ?? '/none');
  const { name, version } = (program && readPackageJson(files, posix.join(program, '../..'))) || {};
  if (name !== 'corepack') return name === 'yarn' || name === '@yarnpkg/cli-dist' ? version : undefined;
  const { packageManager } = readPackageJson(files, folder) ?? {};
  const caches = knownVariable(command, 'XDG_CACHE_HOME') ?? `${homeOf(command)}/.cache`;
  const home = knownVariable(command, 'COREPACK_HOME') ?? `${caches}/node/corepack`;
  const usual = z
    .object({ yarn: z.string() })
    .safeParse(parseJson(files.text(`${home}/lastKnownGood.json`) ?? '')).data;
  return /^yarn@(\d[\d.]*)(?:\+|$)/.exec(String(packageManager ?? `yarn@${usual?.yarn}`))?.[1];
}
