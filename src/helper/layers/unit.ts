/** The parts of a layout, the lowest first. Each has layers of its own, so a change in one moves nothing in another. */
export const SECTIONS = ['system', 'system-records', 'packages', 'files', 'top'] as const;
export type Section = (typeof SECTIONS)[number];

/** Which unit a path belongs to. */
export interface UnitKey {
  readonly section: Section;
  readonly id: string;
  /** Decides its layer: a package's name, or the path of a folder or of a large file. */
  readonly name: string;
  /** Otherwise its files get a time that follows from their content. */
  readonly keepsTimes: boolean;
  readonly isDownload?: boolean | undefined;
  /** A path in it has a name that the next clean install will not repeat. */
  readonly hasRandomName?: boolean | undefined;
  readonly isLargeFile?: boolean | undefined;
}

/** A package, a large file, or the other files of one folder. */
export interface Unit extends UnitKey {
  readonly bytes: number;
  readonly paths: number;
  /** Of its paths and their content. */
  readonly digest: Buffer;
}

export function isPackage({ section, isDownload }: UnitKey): boolean {
  return (section === 'packages' || section === 'system') && !isDownload;
}

export function bytesOf(units: readonly Unit[]): number {
  return units.reduce((sum, { bytes }) => sum + bytes, 0);
}
