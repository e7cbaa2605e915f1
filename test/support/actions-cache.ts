// A stand-in for the cache service of GitHub Actions, in its first protocol. It keeps everything in memory.
import { buffer } from 'node:stream/consumers';
import { serve } from './servers.ts';

interface Entry {
  key: string;
  chunks: Map<number, Buffer>;
  isCommitted?: boolean;
}

/** The engine reads the scopes from the token, and checks no signature. */
const TOKEN = [
  { alg: 'HS256', typ: 'JWT' },
  { ac: JSON.stringify([{ Scope: 'refs/heads/main', Permission: 3 }]), nbf: 1, exp: 4e9 },
  'unsigned',
]
  .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
  .join('.');

/** Gives the value for `--cache-from`. */
export async function serveActionsCache(): Promise<string> {
  const entries: Entry[] = [];
  const server = await serve(async (request, response) => {
    const { pathname, searchParams } = new URL(request.url, server.url);
    const body = await buffer(request);
    const entry = entries[Number(pathname.split('/').at(-1)) - 1];
    const answer = (status: number, json = {}) => response.writeHead(status).end(JSON.stringify(json));

    if (pathname.endsWith('/cache')) {
      const prefixes = searchParams.get('keys').split(',');
      const id = 1 + entries.findLastIndex((own) => own.isCommitted && prefixes.some((key) => own.key.startsWith(key)));
      if (id === 0) return response.writeHead(204).end();
      const archiveLocation = `${server.url}/archives/${id}`;
      return answer(200, { cacheKey: entries[id - 1].key, scope: 'refs/heads/main', archiveLocation });
    }
    if (pathname.endsWith('/caches')) {
      const { key } = JSON.parse(`${body}`);
      if (!entries.some((own) => own.key === key))
        return answer(201, { cacheID: entries.push({ key, chunks: new Map() }) });
      return answer(409, { message: 'Cache already exists.', typeKey: 'ArtifactCacheItemAlreadyExistsException' });
    }
    if (request.method === 'GET') {
      const whole = Buffer.concat([...entry.chunks].sort(([a], [b]) => a - b).map(([, chunk]) => chunk));
      const start = Number(/\d+/.exec(request.headers.range ?? '0')?.[0]);
      const range = { 'content-range': `bytes ${start}-${whole.length - 1}/${whole.length}` };
      return response.writeHead(start ? 206 : 200, start ? range : {}).end(whole.subarray(start));
    }
    if (request.method === 'PATCH') entry.chunks.set(Number(/\d+/.exec(request.headers['content-range'])[0]), body);
    else entry.isCommitted = true;
    return answer(200);
  });
  return `type=gha,version=1,url=${server.url}/,token=${TOKEN}`;
}
