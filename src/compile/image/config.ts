import { messageOf } from '../../base/errors.ts';
import type { Platform } from '../../llb/platform.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { goJson, omitEmpty } from './go-json.ts';

export const DEFAULT_PATH = 'PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin';

/** Times are in nanoseconds. */
export interface Healthcheck {
  readonly Test?: readonly string[];
  readonly Interval?: bigint | number;
  readonly Timeout?: bigint | number;
  readonly StartPeriod?: bigint | number;
  readonly StartInterval?: bigint | number;
  readonly Retries?: number;
}

/** How a container of the image runs. The names are those of the image format. */
export interface RunConfig {
  readonly User: string;
  readonly ExposedPorts: ReadonlySet<string>;
  readonly Env: readonly string[];
  readonly Entrypoint: readonly string[];
  readonly Cmd: readonly string[];
  readonly Volumes: ReadonlySet<string>;
  readonly WorkingDir: string;
  readonly Labels: ReadonlyMap<string, string>;
  readonly StopSignal: string;
  readonly ArgsEscaped: boolean;
  readonly Healthcheck: Healthcheck | undefined;
  readonly OnBuild: readonly string[];
  readonly Shell: readonly string[];
}

export interface HistoryEntry {
  readonly created?: string | undefined;
  readonly created_by?: string;
  readonly author?: string;
  readonly comment?: string;
  readonly empty_layer?: boolean;
}

/** Newest first. A stage shares the history of its base, so a long chain of stages copies nothing. */
export type History = { readonly entry: HistoryEntry; readonly earlier: History } | undefined;

export interface Image {
  readonly platform: Platform;
  readonly author: string;
  readonly config: RunConfig;
  /** Of the base image. The engine puts the real ones in their place. */
  readonly layers: readonly string[];
  readonly history: History;
}

type Nullable<T> = { readonly [Key in keyof T]?: T[Key] | null };
type Sets = 'ExposedPorts' | 'Volumes' | 'Labels';
type ConfigJson = Nullable<Omit<RunConfig, Sets> & Record<Sets, Record<string, string>>>;
type ImageJson = Nullable<{
  os: string;
  architecture: string;
  variant: string;
  'os.version': string;
  'os.features': string[];
  author: string;
  config: ConfigJson;
  rootfs: Nullable<{ diff_ids: string[] }>;
  history: HistoryEntry[];
}>;

export function emptyImage(platform: Platform): Image {
  const config = readConfig({ WorkingDir: '/', Env: platform.os === 'windows' ? [] : [DEFAULT_PATH] });
  return { platform, author: '', config, layers: [], history: undefined };
}

export function parseImage(text: string): Image {
  try {
    const json: ImageJson = JSON.parse(text);
    const platform = {
      os: json.os ?? '',
      architecture: json.architecture ?? '',
      variant: json.variant || undefined,
      osVersion: json['os.version'] || undefined,
      osFeatures: json['os.features'] ?? undefined,
    };
    const history = (json.history ?? []).reduce<History>((earlier, entry) => ({ entry, earlier }), undefined);
    const layers = json.rootfs?.diff_ids ?? [];
    return { platform, author: json.author ?? '', config: readConfig(json.config ?? {}), layers, history };
  } catch (error) {
    throw new BuildError('image', `failed to parse image config: ${messageOf(error)}`);
  }
}

/** The order of the fields is Docker's, and `imageJson` keeps it. */
function readConfig(json: ConfigJson): RunConfig {
  return {
    User: json.User ?? '',
    ExposedPorts: new Set(Object.keys(json.ExposedPorts ?? {})),
    Env: json.Env ?? [],
    Entrypoint: json.Entrypoint ?? [],
    Cmd: json.Cmd ?? [],
    Volumes: new Set(Object.keys(json.Volumes ?? {})),
    WorkingDir: json.WorkingDir ?? '',
    Labels: new Map(Object.entries(json.Labels ?? {})),
    StopSignal: json.StopSignal ?? '',
    ArgsEscaped: json.ArgsEscaped ?? false,
    Healthcheck: json.Healthcheck ?? undefined,
    OnBuild: json.OnBuild ?? [],
    Shell: json.Shell ?? [],
  };
}

export function historyTime(seconds: number): string {
  return new Date(seconds * 1000).toISOString().replace('.000', '');
}

/** Oldest first. */
export function historyOf(image: Image): HistoryEntry[] {
  const entries: HistoryEntry[] = [];
  for (let link = image.history; link; link = link.earlier) entries.push(link.entry);
  return entries.reverse();
}

export function platformJson({ architecture, os, osVersion, osFeatures, variant }: Platform): object {
  return { architecture, os, ...omitEmpty({ 'os.version': osVersion, 'os.features': osFeatures, variant }) };
}

export function imageJson(image: Image): string {
  const { config } = image;
  const asMap = (keys: ReadonlySet<string>): Map<string, object> => new Map([...keys].map((key) => [key, {}]));
  const { Test, Interval, Timeout, StartPeriod, StartInterval, Retries } = config.Healthcheck ?? {};
  return goJson({
    author: image.author || undefined,
    ...platformJson(image.platform),
    rootfs: { type: 'layers', diff_ids: image.layers },
    history: image.history && historyOf(image).map(omitEmpty),
    config: omitEmpty({
      ...config,
      ExposedPorts: asMap(config.ExposedPorts),
      Volumes: asMap(config.Volumes),
      Healthcheck: config.Healthcheck && omitEmpty({ Test, Interval, Timeout, StartPeriod, StartInterval, Retries }),
    }),
  });
}
