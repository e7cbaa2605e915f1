// What `docker buildx build --progress=rawjson` writes to stderr.
import { parseJson } from '../base/json.ts';

/** A step. Times are in ISO's form. */
export interface Vertex {
  readonly digest: string;
  readonly name?: string;
  readonly started?: string;
  readonly completed?: string;
  readonly cached?: boolean;
  readonly error?: string;
}

/** A part of a step, such as the download of one layer. */
export interface Transfer {
  readonly vertex: string;
  readonly id: string;
  readonly current?: number;
  readonly total?: number;
  readonly started?: string;
  readonly completed?: string;
}

/** `data` and `short` are in base64. */
export interface ProgressEvent {
  readonly vertexes?: readonly Vertex[];
  readonly statuses?: readonly Transfer[];
  readonly logs?: readonly {
    readonly vertex: string;
    readonly stream?: number;
    readonly data?: string;
    readonly timestamp: string;
  }[];
  readonly warnings?: readonly { readonly short?: string; readonly detail?: readonly string[] }[];
}

export class ProgressReader {
  /** buildx 0.13 spreads an event over many lines. */
  private pending: string[] | undefined;

  /** `onText` takes what buildx says outside the JSON, such as its last error. */
  constructor(
    private readonly onEvent: (event: ProgressEvent) => void,
    private readonly onText: (line: string) => void,
  ) {}

  add(line: string): void {
    if (line === '{') this.pending = [];
    this.pending?.push(line);
    if (this.pending && line !== '}') return;
    const text = this.pending?.join('\n') ?? line;
    this.pending = undefined;
    const event = text.startsWith('{') ? parseJson<ProgressEvent>(text) : undefined;
    if (event) this.onEvent(event);
    else if (text.trim()) this.onText(text);
  }
}
