// What a replay finds. This is also the form of `--json`, which users rely on.
import type { SeededStepReport } from '../protocol/verify.ts';
import type { Findings } from '../verify/differences.ts';
import type { AutoWords } from './builds/dockerfiles.ts';
import type { Commit } from './history/commits.ts';

export interface Cost {
  /** With the export and compression of the image, and without that of the cache. */
  readonly seconds: number;
  /** The compressed bytes that are new to a registry that has this side's earlier images. */
  readonly pushed: number;
  /** The bytes that `mode=max` uploads besides, if they were counted. */
  readonly cache?: number | undefined;
}

export interface BuildCost extends Cost {
  /** The steps that were no cache hits. */
  readonly ran: readonly string[];
  readonly error?: string;
}

export interface DibbleCost extends BuildCost {
  readonly steps: readonly SeededStepReport[];
  readonly layouts: readonly string[];
  readonly mounts: readonly string[];
}

export type SideName = 'plain' | 'dibble';

export interface CommitResult extends Commit, Findings {
  /** Null if both builds failed. False if only one failed. */
  readonly agree: boolean | null;
  readonly first: SideName;
  /** Absent if the Dockerfile could not be read. */
  readonly auto: AutoWords | undefined;
  /** Whether it took a second plain build to tell what is unstable. */
  readonly rebuilt: boolean;
  readonly plain: BuildCost;
  readonly dibble: DibbleCost;
}

export interface Totals extends Readonly<Record<SideName, Cost>> {
  /** How many commits both sides have built. Only those are added up. */
  readonly commits: number;
}

export interface Replay {
  readonly agree: boolean;
  readonly dockerfile: 'today' | 'own';
  readonly fresh: boolean;
  readonly warmUp: CommitResult;
  /** The oldest comes first. */
  readonly commits: readonly CommitResult[];
  readonly total: Totals;
  /** Over the commits that change dependencies. */
  readonly dependencyTotal: Totals;
}

export function totalsOf(commits: readonly CommitResult[]): Totals {
  const built = commits.filter(({ plain, dibble }) => plain.error === undefined && dibble.error === undefined);
  const totalOf = (side: SideName): Cost => {
    const sum = (field: keyof Cost): number => built.reduce((total, one) => total + (one[side][field] ?? 0), 0);
    const hasCache = built.some((one) => one[side].cache !== undefined);
    return {
      seconds: Number(sum('seconds').toFixed(3)),
      pushed: sum('pushed'),
      cache: hasCache ? sum('cache') : undefined,
    };
  };
  return { commits: built.length, plain: totalOf('plain'), dibble: totalOf('dibble') };
}
