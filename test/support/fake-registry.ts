import { createHash } from 'node:crypto';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { serve } from './servers.ts';

/** Returns true when it has answered, or means to leave the request hanging. */
export type Gate = (request: IncomingMessage, response: ServerResponse) => unknown;

export const digestOf = (text: string) => `sha256:${createHash('sha256').update(text).digest('hex')}`;

/** A read-only registry for faults that a real one cannot be made to show. `gate` sees each request first. */
export async function fakeRegistry(gate: Gate = () => false) {
  const content = new Map<string, string>([['/v2/', '{}']]);
  const server = await serve(async (request, response) => {
    if (await gate(request, response)) return;
    const body = content.get(request.url ?? '');
    if (body !== undefined && request.url?.includes('/manifests/') && !response.hasHeader('docker-content-digest'))
      response.setHeader('docker-content-digest', digestOf(body));
    response.writeHead(body === undefined ? 404 : 200).end(body);
  });
  return {
    ...server,
    host: new URL(server.url).host,
    content,
    /** Stores an image with no layers, and returns its digest. */
    add(name: string, tag: string, labels: Record<string, string>): string {
      const config = JSON.stringify({ config: { Labels: labels } });
      const manifest = JSON.stringify({ config: { digest: digestOf(config) } });
      content.set(`/v2/${name}/blobs/${digestOf(config)}`, config);
      for (const reference of [tag, digestOf(manifest)]) content.set(`/v2/${name}/manifests/${reference}`, manifest);
      return digestOf(manifest);
    },
  };
}
