import { posix } from 'node:path';
import { joinPath } from '../../base/paths.ts';
import type { FileEntry } from '../../compile/engine.ts';
import type { Origin } from '../../compile/sources/context.ts';
import { local } from '../../llb/sources.ts';
import { State } from '../../llb/state.ts';
import { SKIPPED_FOLDERS } from '../../workspace/dockerfiles.ts';
import type { GatewayEngine } from '../engine.ts';
import type { Solved } from '../files.ts';

export interface Found {
  readonly files: Solved;
  readonly entry: FileEntry;
}

interface Request {
  readonly include: readonly string[];
  readonly less?: readonly string[];
  /** These two make the progress line, and the first names the transfer. */
  readonly what: string;
  readonly purpose: string;
}

/** No ignore file applies, as many of them list the Dockerfile itself. */
export function fetchOnly(
  engine: GatewayEngine,
  origin: Origin,
  { include, less = [], what, purpose }: Request,
): Promise<Solved> {
  const exclude = [...SKIPPED_FOLDERS.map((folder) => `**/${folder}`), ...less];
  const info = { name: `[internal] load ${what} for ${purpose}` };
  if (origin.kind === 'client') {
    const { name, session } = origin.client;
    return engine.fetch(
      local(name, { session, sharedKey: `dibble-${what}`, include, exclude, alwaysSend: true }, info),
    );
  }
  const source = joinPath('/', origin.folder);
  const copy = { kind: 'copy', from: origin.root, source, destination: '/', contentsOnly: true } as const;
  return engine.fetch(State.scratch.file([{ ...copy, include, exclude }], info));
}

export async function walk(files: Solved, folder: string): Promise<[string, Found][]> {
  const found = ((await files.list(folder)) ?? []).map(async (entry): Promise<[string, Found][]> => {
    const path = posix.join(folder, entry.name);
    return [[path, { files, entry }], ...(entry.kind === 'folder' ? await walk(files, path) : [])];
  });
  return (await Promise.all(found)).flat();
}
