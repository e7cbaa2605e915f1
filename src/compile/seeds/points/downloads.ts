import { withoutCredentialsOrQuery } from '../../../base/credentials.ts';
import { messageOf } from '../../../base/errors.ts';
import type { CopyAction } from '../../../llb/file.ts';
import { http } from '../../../llb/sources.ts';
import { State } from '../../../llb/state.ts';
import { unlessUnlistable } from '../../engine.ts';
import { NoSeed } from '../no-seed.ts';
import { scan } from '../scan.ts';
import type { Lookup, Seed } from './lookup.ts';
import type { Point } from './point.ts';
import { withTimeout } from './timeout.ts';

const MOST_DOWNLOADS = 200;
const DOWNLOAD = 'dibble-download';

/** A server lists no folders, so the files to ask for, and their executable bits, are today's. */
export async function fromPrefix({ text, label }: Point, lookup: Lookup): Promise<Seed> {
  const wanted = await lookup.todaysFiles();
  if (wanted.length > MOST_DOWNLOADS) {
    const message = `${label} would take ${wanted.length} downloads, and the limit is ${MOST_DOWNLOADS}`;
    throw new NoSeed('too many files', message, 'Serve the files as one .tar.gz.');
  }
  const downloads = await Promise.all(
    wanted.map(async ({ path, executable }): Promise<CopyAction[]> => {
      const encoded = path.split('/').map(encodeURIComponent).join('/');
      const from = await download(
        text.replace(/[?#]|$/, (mark) => encoded + mark),
        lookup,
      );
      const mode = executable ? 0o755 : 0o644;
      return from
        ? [{ kind: 'copy', from, source: `/${DOWNLOAD}`, destination: `/${path}`, createDestination: true, mode }]
        : [];
    }),
  );
  if (downloads.flat().length === 0) throw new NoSeed('not found', `${label} has none of the files`);
  return read(State.scratch.file(downloads.flat(), { name: `[seed] gather ${label}` }), '.', label, lookup);
}

export async function fromArchive({ text, label }: Point, lookup: Lookup): Promise<Seed> {
  const from = await download(text, lookup);
  if (!from) throw new NoSeed('not found', `${label} does not exist (404)`);
  const unpack = { kind: 'copy', from, source: `/${DOWNLOAD}`, destination: '/', unpack: true } as const;
  const state = State.scratch.file([unpack], { name: `[seed] unpack ${label}`, exportCache: false });
  const files = await lookup.seeding.setup.engine.solve(state);
  const [top, ...others] = (await files.list('/').catch(unlessUnlistable)) ?? [];
  if (top?.name === DOWNLOAD) throw new NoSeed('no archive', `${label} is not a tar archive`);
  // Release archives wrap everything in one folder, such as shop-1.4.0.
  const isWrapper =
    top?.kind === 'folder' &&
    others.length === 0 &&
    !(await lookup.todaysFiles()).some(({ path }) => path.startsWith(`${top.name}/`));
  return read(state, isWrapper ? top.name : '.', label, lookup);
}

/** Gives undefined for a file that the server does not have. */
async function download(url: string, { seeding }: Lookup): Promise<State | undefined> {
  const shown = withoutCredentialsOrQuery(url);
  const state = http(url, { filename: DOWNLOAD }, { name: `[seed] look for ${shown}, which may be absent` });
  try {
    await withTimeout(seeding, shown, async (signal) => (await seeding.setup.engine.solve(state, signal)).evaluate());
    return state;
  } catch (error) {
    if (error instanceof NoSeed) throw error;
    if (/invalid response status (?:404|410)/.test(messageOf(error))) return undefined;
    throw new NoSeed('download failed', `cannot download ${shown}: ${messageOf(error)}`);
  }
}

async function read(state: State, folder: string, label: string, { seeding, request }: Lookup): Promise<Seed> {
  return { ...(await scan(seeding.setup.engine, { state }, { ...request, folder }, `read ${label}`)), label };
}
