// A project with one manifest and one lockfile, as Bundler, Composer and Mix have, and the edits that people make to one.
import { docker } from '../../support/process.ts';
import type { Random } from './random.ts';

export const VERSIONS = ['1.0.0', '1.1.0'];
/** These come and go, and each has a fork. */
export const LIBRARIES = ['alpha', 'beta', 'gamma', 'delta', 'omega', 'sigma'];

export interface Wanted {
  version: string;
  isDev: boolean;
  isFork: boolean;
}

/**
 * Besides LIBRARIES, a registry has `steady`, which never changes; `addon`, which is built with `frame` and `helper`;
 * and `tool`, which starts as a package for development.
 */
export function lockedProject(random: Random) {
  const plain = (): Wanted => ({ version: VERSIONS[0], isDev: false, isFork: false });
  const first = ['steady', 'frame', 'addon', 'helper', ...random.shuffled(LIBRARIES).slice(2)];
  const wanted = new Map(first.map((name) => [name, plain()])).set('tool', { ...plain(), isDev: true });
  const state = { wanted, comment: 0, source: 0 };
  // One edit must not hide another, so a library is edited again only when all have been.
  let untouched: string[] = [];
  const editLibrary = (isListed: boolean, edit: (name: string, entry: Wanted) => unknown) => () => {
    const fits = (name: string) => wanted.has(name) === isListed;
    if (!untouched.some(fits)) untouched = random.shuffled(LIBRARIES);
    const name = untouched.find(fits);
    untouched = untouched.filter((other) => other !== name);
    return name ? edit(name, wanted.get(name) ?? plain()) : false;
  };
  const upgrade = (entry = plain()) => Object.assign(entry, { version: VERSIONS.find((one) => one !== entry.version) });
  const regroup = (entry = plain()) => Object.assign(entry, { isDev: !entry.isDev });
  const edits = {
    add: editLibrary(false, (name, entry) => wanted.set(name, { ...entry, isDev: random.chance(30) })),
    upgrade: editLibrary(true, (_, entry) => upgrade(entry)),
    drop: editLibrary(true, (name) => wanted.delete(name)),
    'change the source': editLibrary(true, (_, entry) => Object.assign(entry, { isFork: !entry.isFork })),
    regroup: () => regroup(wanted.get('tool')),
    'upgrade what the addon is built with': () => upgrade(wanted.get('frame')),
    'list the helper, or not': () => wanted.delete('helper') || wanted.set('helper', plain()),
    comment: () => state.comment++,
    'edit a source': () => state.source++,
  };
  return { state, edits };
}

/** Runs the real tool on a project's folder. */
export const runInProject = (image: string, dir: string, script: string) =>
  docker(['run', '--rm', '--network=host', `--volume=${dir}:/app`, '--workdir=/app', image, 'sh', '-ec', script]);
