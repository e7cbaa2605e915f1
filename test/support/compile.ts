import { compile } from '../../src/compile/compile.ts';
import type { Host } from '../../src/compile/host.ts';
import type { BuildOptions } from '../../src/compile/options.ts';
import { sourceFile } from '../../src/syntax/source-file.ts';
import { offlineHost, projectOf } from '../../src/workspace/offline.ts';

export const AMD64 = { os: 'linux', architecture: 'amd64' };

export const projectOfText = (text: string | Uint8Array, ignore = '') =>
  projectOf(sourceFile('Dockerfile', text), sourceFile('.dockerignore', ignore));

/** Compiles with no engine, so every base image has an empty config. */
export const compileText = async (
  text: string | Uint8Array,
  options: Partial<BuildOptions> = {},
  host: Partial<Host> = {},
) => compile(projectOfText(text), { buildPlatform: AMD64, ...options }, offlineHost(host));
