/** What the compiler and the helper's verbs for `layers` say to each other. Both ship in one image, so it has no version. */

/** Where the helper finds its mounts. */
export const LAYER_MOUNTS = {
  /** The image's files, as its instructions leave them. */
  plain: '/layers/plain',
  base: '/layers/base',
  /** A folder of numbers: the stage before each RUN, the latest first. */
  earlier: '/layers/earlier',
  /** A folder of numbers: what each graft copies from. */
  sources: '/layers/sources',
  /** A cache mount, through which a layer's files reach its step without becoming part of its key. */
  store: '/layers/store',
  /** Out: PLAN_FILE. */
  report: '/layers/report',
  /** In and out: what a layer is written on. */
  target: '/layers/target',
} as const;

export const PLAN_FILE = 'plan.json';

/** The most paths that a build may add to its base and still be laid out. docs/layers.md states it. */
export const MOST_PATHS = 1_000_000;

/**
 * A `COPY --from` of one folder that is not run. The engine has copied a marker in the folder's place, which shows where
 * the files would land and whom they would belong to.
 */
export interface Graft {
  /** Absolute, as the COPY has them. */
  readonly source: string;
  readonly destination: string;
  /** The marker's name. */
  readonly marker: string;
  readonly changesOwner: boolean;
  /** A later step finds a user or a group by name, which must not be in the files that the marker stands for. */
  readonly precedesLookUp: boolean;
}

/** Of the folder that holds a marker. No COPY gives it to its destination, and one that did could not be a graft. */
export const MARKED_FOLDER_MODE = 0o713;

export interface PlanRequest {
  /** The same in all builds of one image, so that each finds what the last has listed. */
  readonly lineage: string;
  readonly mostLayers: number;
  readonly mostPaths: number;
  readonly grafts: readonly Graft[];
  /** How many mounts LAYER_MOUNTS.earlier has. */
  readonly earlierStates: number;
  /** Where COPY and ADD write. The project's files are there, and change most often. */
  readonly destinations: readonly string[];
  /** SOURCE_DATE_EPOCH. */
  readonly epoch: number | undefined;
  /** The classic store's layers hold every file that a step has opened for writing, changed or not. */
  readonly isClassicStore: boolean;
  /** Trust nothing that is in the store. */
  readonly isAfresh: boolean;
}

export type ListRequest = Pick<PlanRequest, 'lineage' | 'mostPaths' | 'earlierStates' | 'isClassicStore'>;

export interface PlannedLayer {
  /** Of its files. It names their pack in the store, and is the whole key of the step that unpacks them. */
  readonly digest: string;
  /** What it holds, in a line. */
  readonly summary: string;
  readonly hasDeletions: boolean;
}

export type PlanReport =
  /** `layers` has the lowest first. `created` is when the newest was first made, in milliseconds since 1970. */
  | { readonly kind: 'plan'; readonly layers: readonly PlannedLayer[]; readonly created: number }
  /** These, by position, must be run as real copies. */
  | { readonly kind: 'unfit-grafts'; readonly grafts: readonly number[] }
  | { readonly kind: 'refusal'; readonly reason: string };
