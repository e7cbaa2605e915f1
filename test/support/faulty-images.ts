import { createHash } from 'node:crypto';
import { unique } from './context.ts';
import { serve } from './servers.ts';

const digestOf = (text: string) => `sha256:${createHash('sha256').update(text).digest('hex')}`;
const blob = (kind: string, text: string) => ({
  mediaType: `application/vnd.oci.image.${kind}`,
  digest: digestOf(text),
  size: text.length,
});

/** A registry whose images fail as they are named: `reset`, `hang`, a status, or `layer`, which hangs on its layer only. */
export async function serveFaultyImages() {
  const layer = blob('layer.v1.tar', unique());
  const config = JSON.stringify({
    os: 'linux',
    architecture: 'amd64',
    rootfs: { type: 'layers', diff_ids: [layer.digest] },
  });
  const mediaType = 'application/vnd.oci.image.manifest.v1+json';
  const manifest = JSON.stringify({
    schemaVersion: 2,
    mediaType,
    config: blob('config.v1+json', config),
    layers: [layer],
  });
  const server = await serve(({ url = '', socket }, response) => {
    const [, , name] = url.split('/');
    const body = url.includes('/manifests/') ? manifest : config;
    const headers = {
      'content-type': mediaType,
      'content-length': body.length,
      'docker-content-digest': digestOf(body),
    };
    if (name === 'reset') socket.destroy();
    else if (name !== 'hang' && !url.endsWith(layer.digest)) response.writeHead(Number(name) || 200, headers).end(body);
  });
  return { ...server, host: new URL(server.url).host };
}
