import { create } from '@bufbuild/protobuf';
import { maskCredentials } from '../base/credentials.ts';
import { messageOf } from '../base/errors.ts';
import type { Engine } from '../compile/engine.ts';
import type { Gateway } from '../gateway/gateway.ts';
import { STATUS_CODES, StatusError, statusDetail } from '../gateway/status.ts';
import { type Status, type StatusDetail, StatusSchema } from '../gen/gateway_pb.ts';
import { fileInfo, lineRanges } from '../llb/source-map.ts';
import { State } from '../llb/state.ts';
import type { MappedFile } from '../llb/vertex.ts';
import { BuildError, type Diagnostic } from '../syntax/diagnostic.ts';
import type { Span } from '../syntax/source-file.ts';

/** Keeps the excerpts of an error within one message, and bounds those of all warnings. */
const MOST_EXCERPT_BYTES = 8 * 1024 * 1024;

export interface Warning {
  readonly summary: string;
  readonly detail?: string | undefined;
  readonly url?: string | undefined;
  readonly span?: Span | undefined;
}

/** Sends warnings in the order given, each text once, however many platforms come upon it. */
export class Warnings {
  private readonly seen = new Set<string>();
  private excerptBytes = 0;
  private sending: Promise<unknown> = Promise.resolve();

  /** `step` is the digest of the step under which the client shows them. */
  constructor(
    private readonly engine: Pick<Engine, 'fetch'> & { readonly gateway: Gateway },
    private readonly step: string,
  ) {}

  /** buildx shows the detail only with `--debug`, so the hint is part of the summary. */
  addDiagnostic({ message, hint, spans: [span] }: Diagnostic): void {
    const place = span ? ` (${span.file.name}:${span.startLine})` : '';
    this.add({ summary: `${message}${place}${hint ? `. ${hint}` : ''}`, span });
  }

  add({ summary, detail, url, span }: Warning): void {
    if (this.seen.has(summary)) return;
    this.seen.add(summary);
    // Each warning carries a copy of its whole file.
    this.excerptBytes += span?.file.bytes.length ?? 0;
    const request = {
      digest: this.step,
      level: 1n,
      short: Buffer.from(maskCredentials(summary)),
      detail: detail ? [Buffer.from(detail)] : [],
      url,
      ...(span && this.excerptBytes <= MOST_EXCERPT_BYTES && { info: fileInfo(span.file), ranges: lineRanges(span) }),
    };
    // A warning that cannot be shown is no reason to fail a build.
    this.sending = this.sending
      .then(() => this.engine.gateway.call('warn', request))
      .catch(() => this.showAsStep(maskCredentials(summary)))
      .catch(() => {});
  }

  /** BuildKit has warnings since 0.10. */
  private async showAsStep(text: string): Promise<void> {
    const action = { kind: 'mkfile', path: '/warning', mode: 0o644, data: text } as const;
    const step = State.scratch.file([action], { name: `WARN: ${text}`, exportCache: false });
    await (await this.engine.fetch(step)).evaluate();
  }

  async flush(): Promise<void> {
    await this.sending;
  }
}

/** Any error, in the form that the engine passes on to the user. */
export function statusOf(error: unknown): Status {
  if (error instanceof StatusError) return error.status;
  if (!(error instanceof BuildError)) {
    const trace = (error instanceof Error && error.stack) || messageOf(error);
    const message = `internal error in the Dibble frontend. Please report it, with the Dockerfile:\n${trace}`;
    return create(StatusSchema, { code: STATUS_CODES.unknown, message: maskCredentials(message) });
  }
  const cause = error.cause instanceof StatusError ? error.cause.status : undefined;
  const message = maskCredentials(error.hint ? `${error.message}\n${error.hint}` : error.message);
  const details = [...(cause?.details ?? []), ...excerpts(error.spans)];
  return create(StatusSchema, { code: cause?.code ?? STATUS_CODES.unknown, message, details });
}

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString('base64');
}

function excerpts(spans: readonly Span[]): StatusDetail[] {
  let bytes = 0;
  const fitting = spans.filter(({ file }) => {
    bytes += file.bytes.length;
    return bytes <= MOST_EXCERPT_BYTES;
  });
  return fitting.map((span) => excerptDetail(span.file, lineRanges(span)));
}

function excerptDetail({ name, bytes, definition }: MappedFile, ranges: readonly object[]): StatusDetail {
  const info = {
    filename: name,
    data: base64(bytes),
    language: 'Dockerfile',
    definition: definition && { def: definition.def.map(base64) },
  };
  return statusDetail('Source', { info, ranges });
}
