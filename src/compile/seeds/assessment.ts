// What the commands of some RUNs allow, with no look at any file.

import type { RunDescription } from '../../protocol/seeds.ts';
import { UNKNOWN } from '../../shell/command.ts';
import { readCommands } from '../../shell/read.ts';
import type { RunNode } from '../../syntax/ast.ts';
import { type Assessment, assess, type Refusal, type Setting } from '../../tools/seeding/assess.ts';
import { describeRefusal } from '../../tools/seeding/refusal.ts';
import { isAdded } from '../added-mounts/added-cache.ts';
import type { Run } from '../instructions/run.ts';
import type { Step } from '../stages/step.ts';
import { restamped } from './stamps.ts';

export interface RunInStage extends Run {
  readonly step: Step<RunNode>;
}

export interface AssessedRuns extends Assessment {
  /** For each RUN, whether one of its commands can have a seed. */
  readonly isSeedable: readonly boolean[];
  /** Tells the checks, `init` and `why`. A `refusal` takes the place of every work's own verdict. */
  observe(refusal?: Refusal): void;
}

/** A stamp and a secret count as unknown, so no decision can rest on one. */
export function describeRun({ command, scriptArgs }: Run): RunDescription {
  const secrets = command.secretEnv?.map(({ name }) => `${name}=${UNKNOWN}`) ?? [];
  const env = [...restamped(command.env, () => UNKNOWN), ...secrets];
  return { args: scriptArgs, env, workdir: command.workdir || '/', user: command.user ?? '' };
}

export function assessRuns(runs: readonly RunInStage[], setting: Setting): AssessedRuns {
  const commands = runs.map(describeRun).map(({ env, user, ...run }) => {
    // Another user's home is in /etc/passwd, which only the delta pass reads.
    const home = /^(?:root|0)?(?::|$)/.test(user) ? ['HOME=/root'] : [];
    return readCommands({ ...run, env: [...home, ...env] });
  });
  const mounts = runs.flatMap(({ command }) => command.mounts ?? []);
  const cacheMounts = mounts.flatMap((mount) => (mount.kind === 'cache' && !isAdded(mount) ? mount.target : []));
  const assessment = assess(commands.flat(), { ...setting, cacheMounts });
  return {
    ...assessment,
    isSeedable: commands.map((own) => assessment.works.some(({ command }) => own.includes(command))),
    observe(refusal) {
      for (const verdict of assessment.verdicts) {
        const run = runs[commands.findIndex((own) => own.includes(verdict.command))];
        const work = assessment.works.find(({ command }) => command === verdict.command)?.kind;
        run?.step.observe({ kind: 'seed', tool: verdict.tool, work, refusal: verdict.refusal ?? refusal });
      }
    },
  };
}

/** For a progress line. The instruction follows on the same line. */
export function labelOf(refusal: Refusal): string {
  return `no seed (${describeRefusal(refusal)})`;
}
