// The plan of a tool that installs from a lockfile. It keeps what is locked as before, and is still needed as before.
import {
  type Change,
  type ChangeKind,
  compareLocked,
  type Locked,
  type Need,
  perhapsUnneeded,
} from '../seeding/changes.ts';
import { otherSources } from '../seeding/inputs.ts';
import type { Plan, SeededStep } from '../seeding/seeder.ts';
import type { Distribution } from './installed.ts';
import { type Install, planKeeping } from './keeping.ts';
import { keptScript } from './kept-script.ts';
import { isRelease } from './requirement.ts';

export const LOCKED_CHANGES: readonly ChangeKind[] = [
  'added',
  'upgraded',
  'dropped',
  'regrouped',
  'resourced',
  'local',
  'manifest',
  'sources',
];

export interface LockedPackages {
  /** A name may have several, for different platforms. */
  readonly packages: readonly Locked[];
  readonly needs: readonly Need[];
}

export interface LockedInstall extends Pick<Install, 'command' | 'environment' | 'compiles' | 'cache' | 'cached'> {
  readonly seed: LockedPackages;
  readonly today: LockedPackages;
  readonly lockfile: string;
  readonly manifest: string;
  /** The manifest has changes that no install reads. */
  readonly isDescribed: boolean;
  /** They run the command, and fail where it would not follow the lockfile. */
  readonly lines: readonly string[];
  /** A reason of the tool's own to install one again. */
  isSuspect?(distribution: Distribution): boolean;
}

export function planLocked(install: LockedInstall, step: SeededStep): Plan {
  const { seed, today, environment, manifest, isDescribed } = install;
  const [then, now] = [byName(seed), byName(today)];
  const differences = compareLocked(then, now);
  // Some of these tools would remove such a package themselves, but none leaves just the files of a clean run.
  const unneeded = perhapsUnneeded(needsOf(seed), needsOf(today));
  const isLockedOnce = ({ name, version }: Distribution): boolean =>
    today.packages.filter((one) => one.name === name && isRelease(one.version, version)).length === 1;
  const plan = planKeeping(
    {
      ...install,
      isFit: (one) =>
        !differences.has(one.name) && !unneeded.has(one.name) && isLockedOnce(one) && !install.isSuspect?.(one),
      isListed: (name) => then.has(name) || now.has(name),
      script: () => [...install.lines, keptScript(step.result.realPath(environment.python) ?? '', 'check')],
    },
    step,
  );
  const regrouped = [...unneeded].filter((name) => now.has(name) && !differences.has(name));

  return {
    ...plan,
    changes: [
      ...differences.values(),
      ...regrouped.map((subject): Change => ({ kind: 'regrouped', subject })),
      ...(isDescribed ? [{ kind: 'manifest', subject: manifest } as const] : []),
      ...plan.changes,
      ...otherSources(step, [install.lockfile, manifest]),
    ],
  };
}

function byName({ packages }: LockedPackages): Map<string, Locked> {
  const merged = new Map<string, Locked>();
  for (const one of packages) {
    const other = merged.get(one.name);
    const join = (field: keyof Locked): string => (other ? `${other[field]} ${one[field]}` : one[field]);
    merged.set(one.name, {
      name: one.name,
      version: join('version'),
      source: join('source'),
      conditions: join('conditions'),
    });
  }
  return merged;
}

/** Where a name has several releases, any change among them may switch to one that needs less. */
function needsOf({ packages, needs }: LockedPackages): Need[] {
  const merged = byName({ packages, needs });
  return needs.map((need) => {
    const { version = '', conditions } = merged.get(need.from) ?? {};
    return version.includes(' ') ? { ...need, condition: `${need.condition} ${version} ${conditions}` } : need;
  });
}
