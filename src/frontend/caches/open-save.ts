import { legacyHookDecode as decodeByMark } from '@exodus/bytes/encoding-lite.js';
import { messageOf } from '../../base/errors.ts';
import type { Engine } from '../../compile/engine.ts';
import type { Host, NamedContext } from '../../compile/host.ts';
import type { BuildOptions } from '../../compile/options.ts';
import type { Context } from '../../compile/sources/context.ts';
import { loadNamedContext } from '../../compile/sources/named.ts';
import { parseReference, type Reference, shortReference } from '../../compile/sources/reference.ts';
import { findImage } from '../../compile/sources/registry.ts';
import type { Source } from '../../compile/sources/source.ts';
import { formatPlatform, normalizePlatform, type Platform, parsePlatform, platformId } from '../../llb/platform.ts';
import { local } from '../../llb/sources.ts';
import type { State } from '../../llb/state.ts';
import { splitList } from '../../protocol/cache-controls.ts';
import type { SavedCache } from '../../protocol/caches.ts';
import { DESCRIPTION_FILE, PLATFORMS_LABEL, parseDescriptions, SAVE_LABEL } from '../../protocol/saved-caches.ts';

/** A save of which only the descriptions have been downloaded. */
export interface Save {
  readonly caches: readonly SavedCache[];
  /** Why some of it cannot be read. */
  readonly problems: readonly string[];
  /** For an image, the platforms that were saved with it in one build. Undefined for a folder. */
  readonly platforms?: readonly string[];
  archiveOf(name: string): { readonly state: State; readonly path: string };
}

export interface Opener {
  readonly host: Host;
  readonly engine: Engine;
  readonly options: BuildOptions;
  /** The engine's own copy does not stand in for an image that the registry fails to give. */
  readonly mustBeCurrent?: boolean;
}

const NOT_FOUND = /: not found$|manifest unknown|name unknown/i;
const PLATFORMS = ['linux/amd64', 'linux/arm64', 'linux/arm/v7', 'linux/ppc64le', 'linux/s390x', 'linux/riscv64'];
const MOST_DESCRIPTION_BYTES = 1 << 16;

/** An image that does not exist gives undefined: the engine has then shown a line for it. Other failures throw. */
export async function openSave(name: string, opener: Opener): Promise<Save | undefined> {
  const { host, options } = opener;
  const platform = options.targetPlatform ?? options.buildPlatform;
  const reference = parseReference(name);
  const context: NamedContext | undefined = host.namedContext(shortReference(reference), platform);
  if (context?.kind === 'files') return openFolder(name, await context.load(), platform, opener);
  if (context && context.kind !== 'image')
    return readLabel(await loadNamedContext(context, reference, platform, opener));
  const source = await findSave(context ? parseReference(context.reference) : reference, platform, opener);
  return source && readLabel(source);
}

async function findSave(reference: Reference, platform: Platform, opener: Opener): Promise<Source | undefined> {
  const { host, options } = opener;
  const shown = shortReference(reference);
  const line = `[caches] look for ${shown} (not found is normal on a first run)`;
  const find = async (resolveMode: BuildOptions['resolveMode'], wanted = platform): Promise<Source> => {
    const found = await findImage(reference, wanted, { host, options: { ...options, resolveMode } }, line);
    return found.source({ name: `[caches] download ${shown}` });
  };
  // The tag moves with every save, and the engine keeps the images that it has pushed. So the registry comes first.
  try {
    return await find('pull');
  } catch (error) {
    // A runner of another kind saved last. Its save has this one's caches too.
    if (messageOf(error).includes('no match for platform')) {
      const others = PLATFORMS.map((name) => find('pull', parsePlatform(name, platform)));
      return Promise.any(others).catch(() => Promise.reject(error));
    }
    const own = options.resolveMode === 'local' ? await find('local').catch(() => undefined) : undefined;
    if (NOT_FOUND.test(messageOf(error))) return own;
    if (!own || opener.mustBeCurrent) throw error;
    const message = `restoring from the engine's own ${shown}, which may be stale: ${messageOf(error)}`;
    host.warn({ code: 'cache', message, spans: [] });
    return own;
  }
}

function readLabel({ image, state }: Source): Save {
  const label = image.config.Labels.get(SAVE_LABEL);
  if (label === undefined) throw new Error('it is an image, but not one that --target dibble-caches made');
  const archiveOf = (name: string) => ({ state, path: `${name}.tar` });
  const { caches, problems } = describe([[`its label ${SAVE_LABEL}`, label]]);
  const platform = platformId(normalizePlatform(image.platform));
  const platforms = splitList(image.config.Labels.get(PLATFORMS_LABEL));
  return { caches: caches.map((cache) => ({ platform, ...cache })), problems, platforms, archiveOf };
}

async function openFolder(name: string, context: Context, platform: Platform, opener: Opener): Promise<Save> {
  const select = (include: string[], part: string, title: string): State => {
    if (context.origin.kind !== 'client') return context.select(() => []);
    const { client } = context.origin;
    // A save's files have a fixed time, so one of the same size would pass for the one that was sent last time.
    const transfer = { session: client.session, sharedKey: `dibble-caches:${part}`, include, alwaysSend: true };
    return local(client.name, transfer, { name: `[caches] ${title}` });
  };
  // With several platforms, `-o type=local` gives each a folder.
  const own = `${formatPlatform(platform).replaceAll('/', '_')}/`;
  const files = await opener.engine.solve(select(['*.json', `${own}*.json`], own, `look in ${name}`));
  const pathsIn = async (folder: string): Promise<string[]> =>
    ((await files.list(`/${folder}`)) ?? [])
      .filter((entry) => entry.kind === 'file' && DESCRIPTION_FILE.test(entry.name))
      .map((entry) => folder + entry.name);
  const [preferred, other] = opener.options.multiPlatform ? [own, ''] : ['', own];
  const found = await pathsIn(preferred);
  const [folder, paths] = found.length > 0 ? [preferred, found] : [other, await pathsIn(other)];

  const read = async (path: string): Promise<[string, string]> => [
    path,
    decodeByMark((await files.read(`/${path}`, MOST_DESCRIPTION_BYTES)) ?? new Uint8Array()),
  ];
  const archiveOf = (cache: string) => {
    const path = `${folder}${cache}.tar`;
    return { state: select([path], path, `load ${path} from ${name}`), path };
  };
  return { ...describe(await Promise.all(paths.map(read))), archiveOf };
}

function describe(texts: readonly (readonly [place: string, text: string])[]): Omit<Save, 'archiveOf'> {
  const problems: string[] = [];
  const caches = texts.flatMap(([place, text]) => {
    try {
      return parseDescriptions(text);
    } catch (error) {
      problems.push(`${place} ${messageOf(error)}`);
      return [];
    }
  });
  return { caches, problems };
}
