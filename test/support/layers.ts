import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { type Headers, pack } from 'tar-stream';
import { expect } from 'vitest';
import { type Build, type BuildOptions, build } from './build.ts';
import { type Files, makeContext, unique, writeFiles } from './context.ts';
import { type Image, readImage } from './image.ts';
import { docker } from './process.ts';
import type { TarEntry, Tree } from './tar.ts';

/** `cap_net_bind_service=ep` */
export const CAPABLE = { 'SCHILY.xattr.security.capability': `\x01\0\0\x02\0\x04${'\0'.repeat(14)}` };

export type Member = Headers & { content?: string | Buffer; pax?: Record<string, string> };

/** An archive carries what a client cannot send: owners, hard links, attributes and devices. */
export function archive(members: Member[], mtime = new Date(1e12)): Promise<Buffer> {
  const packer = pack();
  for (const { content = '', ...header } of members) packer.entry({ mtime, ...header }, content);
  packer.finalize();
  return buffer(packer);
}

/** Bytes that do not compress, and are the same for the same name. */
export const noise = (name: string, size: number) =>
  createHash('shake256', { outputLength: size }).update(name).digest();

/** Enough packages, of a few sizes, for several layers. */
export const somePackages = (count: number, folder = 'node_modules'): Files =>
  Object.fromEntries(
    Array.from({ length: count }, (_, index) => [
      `${folder}/p${index}/index.js`,
      noise(`p${index}`, 10_000 * (1 + (index % 5))),
    ]),
  );

/** By the engine's own frontend, unless that predates a flag. */
function buildPlain(dir: string, { env, args = [], buildArgs }: BuildOptions): Promise<Build> {
  const input = readFileSync(join(dir, 'Dockerfile'), 'utf8').replace(/--(?:delta|seed) /g, '');
  const frontend = /--(?:parents|exclude)/.test(input) ? 'dibble' : 'default';
  return build(dir, {
    env,
    buildArgs: { ...buildArgs, DIBBLE_AUTO: 'off' },
    frontend,
    args: [...args, '--file=-'],
    input,
  });
}

function contentOf(path: string, { content }: TarEntry): string {
  const kept = path.endsWith('.pyc') ? Buffer.concat([content.subarray(0, 8), content.subarray(12)]) : content;
  return createHash('md5').update(kept).digest('hex');
}

/** All that a layer keeps of a file but its time. A hard link stands for the file that it names. */
function describe(layer: Tree, path: string): string {
  const own = layer.get(path) as TarEntry;
  const entry = own.type === 'link' ? (layer.get(`/${own.linkname}`) as TarEntry) : own;
  const attributes = Object.entries(entry.pax ?? {}).filter(([key]) => key.startsWith('SCHILY.xattr.'));
  const { type, mode = 0, uid, gid, linkname } = entry;
  const access = [(mode & 0o7777).toString(8), `${uid}:${gid}`, JSON.stringify(attributes.sort())];
  return [path, ...access, type, linkname || contentOf(path, entry)].join(' ');
}

/** A line for each path that a container sees. Hard links are left to `listInContainer`. */
export function listImage({ files, layers }: Image): string[] {
  const highest = (path: string) => layers.findLast((layer) => layer.has(path)) as Tree;
  return [...files.keys()].map((path) => describe(highest(path), path)).sort();
}

/** What a container sees below `folder`, with stray bytes spelled out, and each file under the first of its names. */
export async function listInContainer(tag: string, folder: string): Promise<string[]> {
  const script = `cd ${folder}; { find . -exec stat -c '%i %N %F %a %u:%g' {} +; find . -type f -exec md5sum {} +; } | cat -v`;
  const lines = (await docker(['run', '--rm', '--network=none', tag, 'sh', '-ec', script])).split('\n');
  const split = lines.map((line) => /^(\S+) +(.*)/.exec(line)?.slice(1) as [string, string]);
  const firstNames = new Map<string, string>();
  return split
    .sort(([, a], [, b]) => (a < b ? -1 : 1))
    .map(([id, rest]) => {
      if (!rest.includes(' regular ')) return /^\d{1,20}$/.test(id) ? rest : `${rest} ${id}`;
      firstNames.set(id, firstNames.get(id) ?? rest);
      return `${rest} = ${firstNames.get(id)}`;
    });
}

export interface AddedLayer {
  /** What its line of the history says. */
  summary: string;
  diffId: string;
  tree: Tree;
}

/** The layers that Dibble has laid out, the lowest first. */
export function addedLayers({ config, layers }: Image): AddedLayer[] {
  const lines = config.history.filter((entry) => !entry.empty_layer).map((entry) => entry.created_by);
  expect(lines.length).toBe(layers.length);
  return lines.flatMap((line, index) => {
    const summary = /^LAYER (.*) # dibble$/.exec(line)?.[1];
    return summary ? [{ summary, diffId: config.rootfs.diff_ids[index], tree: layers[index] }] : [];
  });
}

export const packageLayers = (layers: AddedLayer[]) =>
  layers.filter(({ summary }) => /^(?:system )?packages/.test(summary)).map(({ diffId }) => diffId);

/** Those that a registry with `before` would be sent. */
export const newLayers = (after: AddedLayer[], before: AddedLayer[]) =>
  after.filter(({ diffId }) => !before.some((layer) => layer.diffId === diffId));

/** The image has the plain one's files and config, and its own layers hold each file once and nothing else. */
export function expectSameImage(image: Image, plain: Image): void {
  const expected = listImage(plain);
  expect(listImage(image)).toEqual(expected);
  expect(image.config.config).toEqual(plain.config.config);
  const held = addedLayers(image).flatMap(({ tree }) =>
    filesIn(tree).flatMap((path) => (path.includes('/.wh.') ? [] : describe(tree, path))),
  );
  const visible = new Set(expected);
  expect(held.filter((line) => !visible.delete(line))).toEqual([]);
}

/** Each call changes files, builds with `layers`, and checks the image against the plain build's. */
export function layeredProject(Dockerfile: string, files: Files = {}, auto = 'layers') {
  const dir = makeContext({
    Dockerfile: `ARG DIBBLE_AUTO=${auto} DIBBLE_SEED_SCOPE=${unique()}\n${Dockerfile}`,
    '.dockerignore': 'Dockerfile\n.dockerignore',
    ...files,
  });
  const step = async (changes: Files = {}, options: BuildOptions = {}) => {
    const result = await build(writeFiles(dir, changes), options);
    const plain = await buildPlain(dir, options);
    const [image, expected] = await Promise.all([result, plain].map(({ tag }) => readImage(tag, { env: options.env })));
    expectSameImage(image, expected);
    const names = result.steps.map(({ name }) => name).join('\n');
    return { ...result, image, plain, expected, names, layers: addedLayers(image) };
  };
  return Object.assign(step, { dir });
}

/** The steps of the layout that were not cached. */
export const layoutStepsRun = ({ steps }: Build) =>
  steps
    .filter(({ name, started, cached }) => /layers\] (?!make the)/.test(name) && started && !cached)
    .map(({ name }) => name);

/** The files of a layer, without its folders. */
export const filesIn = (layer: Image['files'] | undefined) =>
  [...(layer ?? [])]
    .filter(([, { type }]) => type !== 'directory')
    .map(([path]) => path)
    .sort();
