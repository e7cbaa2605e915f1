import { messageOf } from '../../base/errors.ts';
import { compareBytes, cut } from '../../base/strings.ts';
import { nativePlatform, normalizePlatform, type Platform } from '../../llb/platform.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { parseBoolean } from '../../syntax/go-text.ts';

export const INLINE_CACHE_ARG = 'BUILDKIT_INLINE_CACHE';

const OPTION_VARIABLE = 'BUILDKIT_FRONTEND_OPT_';
const NAMESPACE_LABEL = 'org.mobyproject.buildkit.worker.containerd.namespace';

interface Worker {
  readonly platforms?: readonly Platform[];
  readonly labels?: Readonly<Record<string, string>>;
}

/** What the engine puts in the frontend's environment: the client's options, its session and the workers. */
export class Options {
  readonly session: string;
  readonly buildPlatform: Platform;
  /** The builder is the one inside Docker, on its containerd image store. */
  readonly isDockersOwnBuilder: boolean;
  private readonly values: ReadonlyMap<string, string>;

  constructor(environment: Readonly<Record<string, string | undefined>>) {
    const entries = Object.entries(environment)
      .filter(([name]) => name.startsWith(OPTION_VARIABLE))
      .map(([, entry = '']) => cut(entry, '='))
      .map(([key, value = '']) => [key, value] as const);
    // The engine lists them in no fixed order.
    this.values = new Map(entries.sort(([a], [b]) => compareBytes(a, b)));
    this.session = environment.BUILDKIT_SESSION_ID ?? '';
    const worker: Worker | undefined = JSON.parse(environment.BUILDKIT_WORKERS || 'null')?.[0];
    const { os, architecture, variant } = worker?.platforms?.[0] ?? nativePlatform();
    this.buildPlatform = normalizePlatform({ os, architecture, variant });
    this.isDockersOwnBuilder = worker?.labels?.[NAMESPACE_LABEL] === 'moby';
  }

  get(key: string): string | undefined {
    return this.values.get(key);
  }

  get exportsInlineCache(): boolean {
    const inline = this.buildArg(INLINE_CACHE_ARG);
    return inline !== undefined && parseBoolean(inline) !== false;
  }

  buildArg(name: string): string | undefined {
    return this.get(`build-arg:${name}`);
  }

  /** The options whose keys start with `prefix`, without it. */
  withPrefix(prefix: string): Map<string, string> {
    const matching = [...this.values].filter(([key]) => key.startsWith(prefix));
    return new Map(matching.map(([key, value]) => [key.slice(prefix.length), value]));
  }

  /** Gives undefined for an option that is absent or empty. `what` completes "failed to parse ...". */
  parse<T>(key: string, what: string, parser: (value: string) => T): T | undefined {
    const value = this.get(key);
    try {
      return value ? parser(value) : undefined;
    } catch (cause) {
      throw new BuildError('option', `failed to parse ${what}: ${messageOf(cause)}`, { cause });
    }
  }

  /** Like Docker, takes a value that is no boolean for false. */
  isOn(key: string): boolean {
    return parseBoolean(this.get(key) ?? '') ?? false;
  }
}
