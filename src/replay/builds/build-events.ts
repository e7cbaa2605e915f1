// What `--progress=rawjson` tells of one build.
import { type ProgressEvent, ProgressReader, type Vertex } from '../../docker/progress.ts';

const KEPT_LOG_LENGTH = 2000;
const CACHE_EXPORT = /^exporting cache/;
const IMAGE_EXPORT = /^exporting to /;

export class BuildEvents {
  private readonly vertices = new Map<string, Vertex>();
  private readonly logEnds = new Map<string, string>();
  /** What buildx says outside the JSON, such as its last error. */
  private readonly messages: string[] = [];
  private readonly reader = new ProgressReader(
    (event) => this.note(event),
    (line) => this.messages.push(line),
  );

  constructor(private readonly onStep: (name: string) => void) {}

  add(line: string): void {
    this.reader.add(line);
  }

  private note({ vertexes = [], logs = [] }: ProgressEvent): void {
    for (const vertex of vertexes) {
      this.vertices.set(vertex.digest, vertex);
      if (vertex.started && !vertex.completed && vertex.name) this.onStep(vertex.name);
    }
    for (const { vertex, data = '' } of logs) {
      const log = (this.logEnds.get(vertex) ?? '') + Buffer.from(data, 'base64').toString();
      this.logEnds.set(vertex, log.slice(-KEPT_LOG_LENGTH));
    }
  }

  /** How much longer the build took for exporting its cache. Some engines export the image at the same time. */
  get cacheExportSeconds(): number {
    const find = (name: RegExp): Vertex | undefined => [...this.vertices.values()].find((v) => name.test(v.name ?? ''));
    const [cache, image] = [find(CACHE_EXPORT), find(IMAGE_EXPORT)];
    if (!cache?.started || !cache.completed) return 0;
    const start = Math.max(Date.parse(cache.started), Date.parse(image?.completed ?? cache.started));
    return Math.max(0, Date.parse(cache.completed) - start) / 1000;
  }

  /** The steps that have a place in the Dockerfile, and were no cache hits. */
  get stepsRun(): string[] {
    const ran = [...this.vertices.values()].filter(({ completed, cached }) => completed && !cached);
    return ran.flatMap(({ name = '' }) => (/^\[[^\]]*\d+\/\d+\] (?!FROM )/.test(name) ? name : []));
  }

  /** The error in one line, and below it the end of the failed step's output. */
  get failure(): string {
    const failed = [...this.vertices.values()].filter(({ error }) => error && !error.endsWith('context canceled'));
    const start = this.messages.findIndex((line) => /^error\b/i.test(line));
    const message = this.messages.slice(Math.max(0, start)).join('\n');
    const logs = failed.map(({ digest }) => this.logEnds.get(digest) ?? '');
    return [message.replace(/^(?:ERROR: |failed to (?:build|solve): )+/, ''), ...logs].join('\n').trim();
  }
}
