import { create, fromBinary } from '@bufbuild/protobuf';
import { type Status, type StatusDetail, StatusDetailSchema, StatusSchema } from '../gen/gateway_pb.ts';
import type { CallFailure } from './channel.ts';

export const STATUS_CODES = {
  unknown: 2,
  deadlineExceeded: 4,
  notFound: 5,
  tooLarge: 8,
  unimplemented: 12,
  internal: 13,
} as const;

/** BuildKit's typed errors. They travel as JSON in a status's details. */
type DetailType = 'Source' | 'Vertex' | 'Solve' | 'FrontendCap' | 'Subrequest';

const typeUrl = (type: DetailType): string => `github.com/moby/buildkit/errdefs.${type}+json`;

export function statusDetail(type: DetailType, value: object): StatusDetail {
  return create(StatusDetailSchema, { typeUrl: typeUrl(type), value: Buffer.from(JSON.stringify(value)) });
}

/** An error in the engine's own form. Returned as it is, it shows the user the failed step and its lines. */
export class StatusError extends Error {
  override readonly name = 'StatusError';

  constructor(readonly status: Status) {
    super(status.message);
  }

  static of(code: keyof typeof STATUS_CODES, message: string, details: StatusDetail[] = []): StatusError {
    return new StatusError(create(StatusSchema, { code: STATUS_CODES[code], message, details }));
  }

  static from({ code, message, status }: CallFailure): StatusError {
    return new StatusError(status ? fromBinary(StatusSchema, status) : create(StatusSchema, { code, message }));
  }

  get hasExcerpt(): boolean {
    return this.status.details.some((entry) => entry.typeUrl === typeUrl('Source'));
  }

  /** The digest of the step that failed, if it was a step that did. */
  get failedStep(): string | undefined {
    const detail = this.status.details.find((entry) => entry.typeUrl === typeUrl('Vertex'));
    return detail && (JSON.parse(Buffer.from(detail.value).toString()) as { digest?: string }).digest;
  }
}
