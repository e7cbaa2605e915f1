// The image's entry point: runs the frontend's bundle with V8's code cache, which spares every build the compiling.
import { readFileSync, writeFileSync } from 'node:fs';
import { Script } from 'node:vm';
import type * as Frontend from '../frontend/main.ts';

const BUNDLE = `${__dirname}/frontend.cjs`;
const CODE_CACHE = `${__dirname}/frontend.v8`;

/** V8 compiles afresh if it refuses `cachedData`. */
function compileBundle(cachedData?: Buffer): Script {
  return new Script(`(function(module,require){${readFileSync(BUNDLE, 'utf8')}\n})`, { filename: BUNDLE, cachedData });
}

function writeCodeCache(): void {
  // A cache holds only the functions that were compiled, and is refused under other flags than it was saved with.
  const { setFlagsFromString }: typeof import('node:v8') = require('node:v8');
  setFlagsFromString('--no-lazy');
  const script = compileBundle();
  setFlagsFromString('--lazy');
  writeFileSync(CODE_CACHE, script.createCachedData());
}

/** protobuf-es decodes its schemas with this method where it exists, and in a slow loop where it does not. */
function setFromBase64(this: Uint8Array, text: string): { read: number; written: number } {
  return { read: text.length, written: Buffer.from(this.buffer, this.byteOffset, this.length).write(text, 'base64') };
}

function run(): void {
  if (!('setFromBase64' in Uint8Array.prototype)) {
    Object.defineProperty(Uint8Array.prototype, 'setFromBase64', { value: setFromBase64 });
  }
  const loaded = {} as { exports: typeof Frontend };
  compileBundle(readFileSync(CODE_CACHE)).runInThisContext()(loaded, require);
  void loaded.exports.main();
}

if (process.argv[2] === '--write-code-cache') writeCodeCache();
else run();
