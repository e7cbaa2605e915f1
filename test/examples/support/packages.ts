// What the tests' package servers have in common. Each is a map of paths, served on loopback.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { type Files, makeContext, tempDir } from '../../support/context.ts';
import { mustRun } from '../../support/process.ts';

export type Served = Record<string, string | Buffer>;

export const RELEASES = [
  { name: 'demo-kept', version: '1.0.0' },
  { name: 'demo-added', version: '1.0.0' },
  { name: 'demo-removed', version: '1.0.0' },
  { name: 'demo-upgraded', version: '1.0.0' },
  { name: 'demo-upgraded', version: '1.1.0' },
];

export const digest = (algorithm: string, content: string | Buffer, encoding: 'hex' | 'base64' | 'base64url' = 'hex') =>
  createHash(algorithm).update(content).digest(encoding);

export function readFolder(folder: string): Record<string, Buffer> {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path)]));
}

export function append(served: Served, path: string, line: string): void {
  served[path] = `${served[path] ?? ''}${line}\n`;
}

async function pack(files: Files, program: string, args: string[]): Promise<Buffer> {
  const archive = join(tempDir(), 'archive');
  await mustRun(program, [...args, archive, ...Object.keys(files)], { cwd: makeContext(files) });
  return readFileSync(archive);
}

const ZIP = `import sys, zipfile
with zipfile.ZipFile(sys.argv[1], "w") as archive:
    for name in sys.argv[2:]: archive.write(name)`;

export const tarball = (files: Files) => pack(files, 'tar', ['-czf']);
export const zip = (files: Files) => pack(files, 'python3', ['-c', ZIP]);
