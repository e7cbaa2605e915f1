/** What `buildx inspect` says of a builder. */
export interface Inspection {
  readonly name: string | undefined;
  readonly driver: string | undefined;
  readonly isRunning: boolean;
  readonly error: string | undefined;
  /** The native platform of each of its nodes, sorted. */
  readonly platforms: readonly string[];
  /** That of its first node, which it builds for unless it is told another. */
  readonly native: string | undefined;
}

export function readInspection(report: string): Inspection {
  const field = (name: string): string | undefined => new RegExp(`^${name}: +(\\S.*)$`, 'm').exec(report)?.[1]?.trim();
  const platforms = [...report.matchAll(/^Platforms: +([\w/]+)/gm)].map(([, platform = '']) => platform);
  return {
    name: field('Name'),
    driver: field('Driver'),
    isRunning: /^Status: +running/m.test(report),
    error: field('Error'),
    platforms: [...new Set(platforms)].sort(),
    native: platforms[0],
  };
}
