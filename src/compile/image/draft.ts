import { cut } from '../../base/strings.ts';
import { DEFAULT_PATH, type History, historyTime, type Image, type RunConfig } from './config.ts';

type Mutable<T> = { -readonly [Key in keyof T]: T[Key] };

export interface DraftConfig extends Mutable<RunConfig> {
  readonly ExposedPorts: Set<string>;
  readonly Volumes: Set<string>;
  readonly Labels: Map<string, string>;
  readonly Env: string[];
  readonly OnBuild: string[];
}

/** The image of a stage while its instructions change it. The base is copied, never changed. */
export class ImageDraft {
  author: string;
  history: History;
  readonly config: DraftConfig;
  /** Made on the first ENV, as most stages have none. */
  private envPlaces: Map<string, number> | undefined;

  constructor(
    private readonly base: Image,
    os: string,
    private readonly epoch: number | undefined,
  ) {
    const { config } = base;
    this.author = base.author;
    this.history = base.history;
    this.config = {
      ...config,
      ExposedPorts: new Set(config.ExposedPorts),
      Volumes: new Set(config.Volumes),
      Labels: new Map(config.Labels),
      Env: [...config.Env],
      // Triggers fire once, in the image that is built right on top.
      OnBuild: [],
    };
    const hasPath = config.Env.some((entry) => entry === 'PATH' || entry.startsWith('PATH='));
    if (!hasPath && os !== 'windows') this.config.Env.push(DEFAULT_PATH);
  }

  /** A variable that is set again keeps its place. */
  setEnv(name: string, value: string): void {
    this.envPlaces ??= firstPlaces(this.config.Env);
    const place = this.envPlaces.get(name) ?? this.config.Env.length;
    this.envPlaces.set(name, place);
    this.config.Env[place] = `${name}=${value}`;
  }

  record(line: string, hasLayer = false): void {
    const created = this.epoch === undefined ? undefined : historyTime(this.epoch);
    const entry = { created, created_by: line, comment: 'buildkit.dockerfile.v0', empty_layer: !hasLayer };
    this.history = { entry, earlier: this.history };
  }

  /** Does `work`, and takes back the line that it records, for the caller to put elsewhere. */
  async withheld(work: () => unknown): Promise<string | undefined> {
    const before = this.history;
    await work();
    const line = this.history === before ? undefined : this.history?.entry.created_by;
    this.history = before;
    return line;
  }

  finish(): Image {
    return { ...this.base, author: this.author, config: this.config, history: this.history };
  }
}

function firstPlaces(env: readonly string[]): Map<string, number> {
  const places = new Map<string, number>();
  for (const [place, entry] of env.entries()) {
    const [name] = cut(entry, '=');
    if (!places.has(name)) places.set(name, place);
  }
  return places;
}
