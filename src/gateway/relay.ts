// The engine speaks HTTP/2 on our stdin and stdout. grpc-js dials only addresses, so it gets a socket that leads there.
import { createServer } from 'node:net';
import { pipeline } from 'node:stream/promises';
import type { LongFields } from './long-fields.ts';

/** Gives an address that takes one connection. */
export function relayStdio(longFields: LongFields): string {
  // A leading NUL makes the name abstract, so no folder need be writable.
  const address = `\0dibble-${process.pid}-${Math.random().toString(36).slice(2)}`;
  const server = createServer((socket) => {
    server.close();
    socket.pipe(process.stdout);
    void pipeline(process.stdin, (chunks) => longFields.takeFrom(chunks), socket);
  }).listen(address);
  return `unix:${address}`;
}
