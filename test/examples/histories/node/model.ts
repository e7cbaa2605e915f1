// A Node project with workspaces, and the edits that people make to one.
import type { Files } from '../../../support/context.ts';
import type { Random } from '../random.ts';
import { INDIRECT, PACKAGES, SCRIPTED, VERSIONS } from './registry.ts';

const GROUPS = ['dependencies', 'devDependencies', 'optionalDependencies'];
const NAMES = Object.keys(PACKAGES).filter((name) => !INDIRECT.includes(name));

interface Wanted {
  spec: string;
  group: string;
}

export interface ModelOptions {
  registry: string;
  hasWorkspaces: boolean;
  /** How one workspace asks for another. */
  workspaceSpec: string;
  /** More fields for the root's package.json. */
  root?: object;
  /** More dependencies for the root, which no edit touches. */
  fixed?: Record<string, string>;
}

/** What the scripts of the registry's packages need. /outside must exist. */
export const SCRIPT_ENV = 'SETTINGS_FILE=/app/settings.txt OUTSIDE_FOLDER=/outside';

export function nodeModel(random: Random, { registry, hasWorkspaces, workspaceSpec, root, fixed }: ModelOptions) {
  const members = new Map<string, Map<string, Wanted>>([['', new Map()]]);
  const gone = new Set<string>();
  const state = { description: 0, source: 0, postinstall: random.chance(30), isLinked: true };
  const anyMember = () => random.pick([...members.values()]);
  const anyWanted = (isWanted = (_: string) => true) =>
    random.pick(
      [...members.values()].flatMap((member) =>
        [...member].filter(([name]) => isWanted(name)).map(([name, wanted]) => ({ member, name, wanted })),
      ),
    );
  const add = (names: string[], member = anyMember()) => {
    // Two releases of a script that writes one file would run in either order.
    const isFree = (name: string) =>
      (SCRIPTED.includes(name) ? [...members.values()] : [member]).every((one) => !one.has(name));
    const name = random.pick(names.filter(isFree));
    if (name)
      member.set(name, { spec: random.pick(VERSIONS), group: random.chance(70) ? GROUPS[0] : random.pick(GROUPS) });
    return Boolean(name);
  };
  const edit = (change: (found: ReturnType<typeof anyWanted>) => void, isWanted?: (name: string) => boolean) => () => {
    const found = anyWanted(isWanted);
    return found ? change(found) : false;
  };
  const another = (items: string[], present: string) => random.pick(items.filter((item) => item !== present));

  if (hasWorkspaces) for (const name of ['api', 'cli']) members.set(name, new Map());
  // A peer that no one lists is installed by some tools and not by others.
  members.get('')?.set('frame', { spec: '1.0.0', group: GROUPS[0] });
  for (let count = 0; count < 8; count++) add(NAMES.filter((name) => name !== 'frame'));
  const isPlain = (name: string) => name !== 'frame';

  const edits = {
    add: () => add(NAMES.filter(isPlain)),
    'add a script': () => add(SCRIPTED),
    upgrade: edit(({ wanted }) => Object.assign(wanted, { spec: another(VERSIONS, wanted.spec) })),
    'upgrade the peer': edit(
      ({ wanted }) => Object.assign(wanted, { spec: another(VERSIONS, wanted.spec) }),
      (name) => !isPlain(name),
    ),
    drop: edit(({ member, name }) => member.delete(name), isPlain),
    regroup: edit(({ wanted }) => Object.assign(wanted, { group: another(GROUPS, wanted.group) }), isPlain),
    'change the source': edit(
      ({ name, wanted }) =>
        Object.assign(wanted, {
          spec: /\d\.\d\.\d(?=\.tgz)/.exec(wanted.spec)?.[0] ?? `${registry}/forks/${name}-${wanted.spec}.tgz`,
        }),
      (name) => isPlain(name) && !SCRIPTED.includes(name),
    ),
    'move to another workspace': edit(
      ({ member, name, wanted }) => member.delete(name) && anyMember().set(name, wanted),
      isPlain,
    ),
    'add or remove a workspace': () => {
      if (!hasWorkspaces) return false;
      if (members.delete('extra')) return gone.add('extra');
      members.set('extra', new Map());
      gone.delete('extra');
      return add(NAMES.filter(isPlain), members.get('extra'));
    },
    'link a workspace, or not': () => hasWorkspaces && Object.assign(state, { isLinked: !state.isLinked }),
    describe: () => state.description++,
    'edit a source': () => state.source++,
    "toggle the project's script": () => Object.assign(state, { postinstall: !state.postinstall }),
  };

  function manifestOf(name: string, member: Map<string, Wanted>): object {
    const groups = {};
    for (const [wanted, { spec, group }] of [...member].sort(([a], [b]) => (a < b ? -1 : 1)))
      groups[group] = { ...groups[group], [wanted]: spec };
    const own = { name: name || 'app', version: '1.0.0', private: true, ...groups };
    if (name === 'api' && state.isLinked) return { ...own, dependencies: { ...groups[GROUPS[0]], cli: workspaceSpec } };
    if (name) return { ...own, ...(name === 'cli' && { bin: { own: 'run.js' } }) };
    // It works only on a fresh tree, and patches a package.
    const scripts = { postinstall: 'mkdir generated && cat settings.txt >> node_modules/frame/index.js' };
    return {
      ...own,
      dependencies: { ...groups[GROUPS[0]], ...fixed },
      description: `${state.description}`,
      ...(state.postinstall && { scripts }),
      ...(hasWorkspaces && { workspaces: ['packages/*'] }),
      ...root,
    };
  }

  function files(): Files {
    const manifests = [...members].map(([name, member]) => [
      `${name && `packages/${name}/`}package.json`,
      JSON.stringify(manifestOf(name, member), undefined, 2),
    ]);
    return {
      ...Object.fromEntries([...[...gone].map((name) => [`packages/${name}`, null]), ...manifests]),
      ...(hasWorkspaces && { 'packages/cli/run.js': { content: '#!/usr/bin/env node\n', mode: 0o644 } }),
      'settings.txt': `// settings ${state.source}\n`,
      '.dockerignore': '**/node_modules\n',
    };
  }
  return { edits, files };
}
