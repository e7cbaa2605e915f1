// Unary gRPC calls to the engine that started this frontend.
import { unescape as decodePercent } from 'node:querystring';
import { Client, credentials, type ServiceError } from '@grpc/grpc-js';
import { LongFields } from './long-fields.ts';
import { relayStdio } from './relay.ts';

const WINDOW_BYTES = 16 * 1024 * 1024;

/** A call that the other side refused. `status` is its google.rpc.Status, if it sent one. */
export interface CallFailure {
  readonly code: number;
  readonly message: string;
  readonly status: Uint8Array | undefined;
}

export type Reply = { readonly bytes: Uint8Array } | { readonly failure: CallFailure };

/** Makes one unary call. Aborting cancels it. */
export type Channel = (path: string, request: Uint8Array, signal?: AbortSignal) => Promise<Reply>;

export function openStdioChannel(): Channel {
  const longFields = new LongFields();
  const client = new Client(relayStdio(longFields), credentials.createInsecure(), {
    'grpc.max_receive_message_length': -1,
    'grpc.default_authority': 'localhost',
    'grpc-node.flow_control_window': WINDOW_BYTES,
    'grpc.enable_channelz': 0,
    'grpc.enable_http_proxy': 0,
    'grpc.enable_retries': 0,
  });
  const asIs = (bytes: Buffer): Buffer => bytes;

  return (path, request, signal) =>
    new Promise((resolve) => {
      const cancel = (): void => call.cancel();
      const payload = Buffer.from(request.buffer, request.byteOffset, request.length);
      const call = client.makeUnaryRequest(path, asIs, asIs, payload, (error, bytes = Buffer.alloc(0)) => {
        signal?.removeEventListener('abort', cancel);
        resolve(error ? { failure: describeFailure(error, longFields) } : { bytes });
      });
      if (signal?.aborted) cancel();
      else signal?.addEventListener('abort', cancel);
    });
}

function describeFailure({ code, details, metadata }: ServiceError, longFields: LongFields): CallFailure {
  const [status] = metadata.get('grpc-status-details-bin') as Buffer[];
  const [longMessage, longStatus] = [details, status?.toString('base64') ?? ''].map((text) => longFields.redeem(text));
  return {
    code,
    message: longMessage ? decodePercent(longMessage) : details,
    status: longStatus ? Buffer.from(longStatus, 'base64') : status,
  };
}
