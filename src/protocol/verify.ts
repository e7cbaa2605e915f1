/** What `dibble verify` and `dibble replay` say to the frontend, and what it answers. */

/** A build arg, whose value is a VerifyRequest as `<mode>:<id>` or `<mode>:<id>:<now>`. */
export const VERIFY_ARG = 'DIBBLE_VERIFY';
/** The key of a VerifyReply in the build's metadata. The engine passes on what starts with `frontend.`. */
export const VERIFY_KEY = 'frontend.dibble.verify';

export interface VerifyRequest {
  /**
   * `project` uses the project's seeds, and changes none. `apart` uses the seeds and the packed layers of a scope named `id`.
   * `clean` runs each seeded step afresh, with no seed and with cache mounts of its own.
   */
  readonly mode: 'project' | 'apart' | 'clean';
  readonly id: string;
  /** The time by which seeds age, in milliseconds since 1970, if not the present. */
  readonly now?: number | undefined;
}

export interface SeededStepReport {
  /** `Dockerfile:4` */
  readonly place: string;
  readonly instruction: string;
  /** Whether its result stands on an older one. */
  readonly tookDelta: boolean;
  /** As its progress line has it. */
  readonly outcome: string;
  /** Where it is likely to write. */
  readonly folders: readonly string[];
}

export interface VerifyReply {
  /** JSON, by platform. */
  readonly configs: Readonly<Record<string, string>>;
  readonly steps: readonly SeededStepReport[];
  /** How each image was laid out, or why it has its plain layers. Empty where nothing asked for a layout. */
  readonly layouts: readonly string[];
  /** A line for each RUN that has got a cache mount, or was refused one. It starts with the RUN's place. */
  readonly mounts: readonly string[];
}

/** Only `dibble replay` sets the time. */
export function isReplay({ now }: VerifyRequest): boolean {
  return now !== undefined;
}

export function parseVerifyRequest(text: string | undefined): VerifyRequest | undefined {
  const [, mode, id = '', now] = /^(project|apart|clean):(\w*)(?::(\d{1,15}))?$/.exec(text ?? '') ?? [];
  return mode ? { mode: mode as VerifyRequest['mode'], id, now: now ? Number(now) : undefined } : undefined;
}
