// Runs in frontend.Dockerfile: copies the running Node, Koffi's addon and their libraries into the folder given as the argument.
import { copyFileSync, existsSync, lutimesSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';
import { stripped } from './elf.ts';

const NODE = 'usr/local/bin/node';
const ADDON = 'usr/local/lib/koffi.node';

/** On a processor that has none, seeds and layers by package say so, and the build is the plain one. */
function loadAddon(): string | undefined {
  const { header } = process.report.getReport() as { header: { glibcVersionRuntime?: string } };
  const path = join(__dirname, `koffi-${header.glibcVersionRuntime ? 'linux' : 'musl'}_${process.arch}.node`);
  if (!existsSync(path)) return undefined;
  process.dlopen({ exports: {} }, path);
  return path;
}

function assemble(root: string): void {
  const place = (path: string): string => {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    return join(root, path);
  };
  writeFileSync(place(NODE), stripped(readFileSync(process.execPath)), { mode: 0o755 });
  const addon = loadAddon();
  const { sharedObjects } = process.report.getReport() as { sharedObjects: string[] };
  for (const library of sharedObjects.filter(isAbsolute))
    copyFileSync(library, place(library === addon ? ADDON : library));
  // With fixed times the layer has one digest for each Node, so an upgrade of Dibble does not pull it again.
  for (const path of readdirSync(root, { recursive: true, encoding: 'utf8' })) lutimesSync(join(root, path), 0, 0);
}

assemble(process.argv[2] ?? 'runtime');
