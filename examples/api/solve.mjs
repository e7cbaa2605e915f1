// Has Docker's own builder solve the LLB on stdin, and names the image: node solve.mjs <name>
// It opens no session, so base images must be in the engine already. `buildctl build` has no such limit.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:http2';
import { Duplex } from 'node:stream';
import { buffer } from 'node:stream/consumers';

const varint = (value) => (value < 128 ? [value] : [(value & 127) | 128, ...varint(value >>> 7)]);

/** A protobuf field that holds text, bytes or other fields. */
function field(number, ...parts) {
  const bytes = Buffer.concat(parts.map((part) => Buffer.from(part)));
  return Buffer.concat([Buffer.from([number * 8 + 2, ...varint(bytes.length)]), bytes]);
}

const name = process.argv[2] ?? 'localhost/greeting';
const solveRequest = Buffer.concat([
  field(1, randomUUID()), // Ref
  field(2, await buffer(process.stdin)), // Definition
  field(13, field(1, 'moby'), field(2, field(1, 'name'), field(2, name))), // Exporters
]);
const frameHeader = Buffer.alloc(5);
frameHeader.writeUInt32BE(solveRequest.length, 1);

const docker = spawn('docker', ['buildx', 'dial-stdio'], { stdio: ['pipe', 'pipe', 'inherit'] });
const createConnection = () => Duplex.from({ readable: docker.stdout, writable: docker.stdin });
const call = connect('http://buildkit', { createConnection }).request({
  ':method': 'POST',
  ':path': '/moby.buildkit.v1.Control/Solve',
  'content-type': 'application/grpc',
  te: 'trailers',
});
call.end(Buffer.concat([frameHeader, solveRequest])).resume();

// gRPC puts the status of a call that fails at once in the headers, and that of any other in the trailers.
const trailers = once(call, 'trailers');
const [headers] = await once(call, 'response');
const [result] = 'grpc-status' in headers ? [headers] : await trailers;
const solved = result['grpc-status'] === '0';
console.error(solved ? `Built ${name}` : decodeURIComponent(result['grpc-message']));
docker.kill();
process.exit(solved ? 0 : 1);
