// The commands of a delta pass: the user's own, with a plan's script around each that needs one.
//
// Invariant: a delta pass fails unless every work has run to its end, in the folder that its plan was made for. So no
// `|| true`, and no branch that the reader of commands has misjudged, can leave the seed's files in the place of today's.
import { writeFileSync } from 'node:fs';
import { shellWord } from '../../base/shell-word.ts';
import { NOTES_FOLDER, SCRIPT_FOLDER } from '../../protocol/seeds.ts';
import type { Command } from '../../shell/command.ts';
import { withWrappers } from '../../shell/read.ts';
import { AS_WRITTEN } from '../../tools/seeding/script.ts';
import type { Plan } from '../../tools/seeding/seeder.ts';

export interface ReadRun {
  readonly args: readonly string[];
  readonly commands: readonly Command[];
}

/** Writes the scripts into `folder`, and gives the arguments of each RUN. */
export function writeScripts(
  runs: readonly ReadRun[],
  works: readonly Command[],
  plans: readonly Plan[],
  folder: string,
): string[][] {
  const scripts = new Map(plans.flatMap((plan) => [...(plan.scripts ?? [])]));
  for (const { scriptFiles = {} } of plans)
    for (const [name, text] of Object.entries(scriptFiles)) writeFileSync(`${folder}/${name}`, text);

  return runs.map(({ args, commands }, runIndex) => {
    const wrappers = new Map<Command, string[]>();
    const checks: string[] = [];
    for (const [index, command] of commands.entries()) {
      if (!scripts.has(command) && !works.includes(command)) continue;
      const name = `${runIndex}-${index}`;
      const lines = [
        `[ . -ef ${shellWord(command.cwd)} ]`,
        scripts.get(command) ?? AS_WRITTEN,
        `: >${NOTES_FOLDER}/${name}`,
      ];
      writeFileSync(`${folder}/${name}.sh`, `${lines.join('\n')}\n`);
      wrappers.set(command, ['/bin/sh', '-e', `${SCRIPT_FOLDER}/${name}.sh`]);
      checks.push(`[ -e ${NOTES_FOLDER}/${name} ]`);
    }
    if (checks.length === 0) return [...args];
    return ['/bin/sh', '-c', [AS_WRITTEN, ...checks].join(' && '), 'sh', ...withWrappers(args, wrappers)];
  });
}
