import { createServer } from 'node:net';
import { credentials, Client as GrpcClient, type ServiceError } from '@grpc/grpc-js';

const LARGEST_MESSAGE = 16 * 1024 * 1024;

/** A call that the other side refused. `status` is its google.rpc.Status, if it sent one. */
export interface CallFailure {
  readonly code: number;
  readonly message: string;
  readonly status: Uint8Array | undefined;
}

export type Reply = { readonly bytes: Uint8Array } | { readonly failure: CallFailure };

/** Makes one unary call. Aborting cancels it. */
export type Channel = (path: string, request: Uint8Array, signal?: AbortSignal) => Promise<Reply>;

/** The engine speaks gRPC on our stdin and stdout. grpc-js dials only addresses, so it gets a socket that relays. */
export function openStdioChannel(): Channel {
  // A leading NUL makes the name abstract, so no folder need be writable.
  const address = `\0dibble-${process.pid}-${Math.random().toString(36).slice(2)}`;
  const relay = createServer((socket) => {
    relay.close();
    process.stdin.pipe(socket).pipe(process.stdout);
  }).listen(address);
  const client = new GrpcClient(`unix:${address}`, credentials.createInsecure(), {
    'grpc.max_receive_message_length': LARGEST_MESSAGE,
    'grpc.default_authority': 'localhost',
    // The whole of a big build's traffic can be in flight at once. The unit is megabytes.
    'grpc-node.max_session_memory': 1024,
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
        resolve(error ? { failure: describeFailure(error) } : { bytes });
      });
      if (signal?.aborted) cancel();
      else signal?.addEventListener('abort', cancel);
    });
}

function describeFailure({ code, details, metadata }: ServiceError): CallFailure {
  const [status] = metadata.get('grpc-status-details-bin');
  return { code, message: details, status: typeof status === 'string' ? undefined : status };
}
