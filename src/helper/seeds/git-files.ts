// The filesystem that isomorphic-git is given. Every packed object is a loose one there, so the library loads no pack.
import { existsSync, promises, readdirSync, readFileSync, statSync } from 'node:fs';
import { deflateSync } from 'node:zlib';
import type { PromiseFsClient } from 'isomorphic-git';
import { Packs } from './packs.ts';

const LOOSE_OBJECT = /^(.*\/objects)\/([\da-f]{2})\/([\da-f]{38})$/;

export function gitFileSystem(): PromiseFsClient {
  const opened = new Map<string, Packs>();
  const unpacked = (path: string): Buffer | undefined => {
    const [, objects, head, rest] = LOOSE_OBJECT.exec(path) ?? [];
    if (!objects || existsSync(path)) return undefined;
    const packs = opened.get(objects) ?? new Packs(objects);
    opened.set(objects, packs);
    const object = packs.read(`${head}${rest}`);
    const header = object && Buffer.from(`${object.type} ${object.content.length}\0`);
    return header && deflateSync(Buffer.concat([header, object.content]), { level: 0 });
  };
  // The library makes several calls for each object, and one at a time, so Node's thread pool only adds waiting.
  return {
    promises: {
      ...promises,
      readFile: async (path: string, options?: BufferEncoding) => unpacked(path) ?? readFileSync(path, options),
      readdir: async (path: string) => readdirSync(path),
      stat: async (path: string) => statSync(path),
    },
  };
}
