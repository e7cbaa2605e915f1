// What a Python project asks for, and the edits that people make to that. Each tool's test writes it in its own format.
import { expect } from 'vitest';
import type { Random } from '../random.ts';
import { INDIRECT, type Index, LATER_VERSIONS, PACKAGES, VERSIONS, wheelName } from './index.ts';

export interface Wanted {
  name: string;
  /** Undefined if it is not pinned. */
  version: string | undefined;
  /** For one that is not pinned. */
  range: string;
  group: string;
  hasExtra: boolean;
  marker: string;
  isFork: boolean;
}

const MARKERS = ['', 'python_version >= "3"', 'sys_platform == "win32"'];
const RANGES = ['', '', '>=1', '<2', '<3'];

export interface ModelOptions {
  /** The first is the main one. */
  groups: string[];
  /** Packages that write other content to one file. */
  hasRivals?: boolean;
}

export function pythonModel(random: Random, index: Index, { groups, hasRivals }: ModelOptions) {
  index.published.clear();
  index.yanked.clear();
  const wanted = new Map<string, Wanted>();
  const edited: Wanted[] = [];
  let hasDropped = false;
  const state = { description: 0, source: 0 };
  const names = Object.keys(PACKAGES).filter(
    (name) => name !== 'vendored' && (hasRivals || !/^(?:rival|bold)/.test(name)),
  );
  const another = <Item>(items: Item[], present: Item) => random.pick(items.filter((item) => item !== present));

  function add(name = random.pick(names.filter((one) => !wanted.has(one))), version = random.pick(VERSIONS)) {
    if (!name) return false;
    const isPinned = name === 'steady' || (!INDIRECT.includes(name) && random.chance(70));
    const group = name === 'steady' || random.chance(70) ? groups[0] : random.pick(groups);
    const own = { version: isPinned ? version : undefined, range: random.pick(RANGES) };
    return wanted.set(name, { name, ...own, group, hasExtra: false, marker: '', isFork: false });
  }
  const edit =
    (change: (one: Wanted) => Partial<Wanted> | boolean, applies = (_: Wanted) => true) =>
    () => {
      const all = [...wanted.values()].filter((own) => own.name !== 'steady' && applies(own));
      // A second edit of one package would hide the kind of the first, and a short run must see every kind.
      const one = random.pick(all.filter((own) => !edited.includes(own))) ?? random.pick(all);
      if (!one) return false;
      edited.push(one);
      return Object.assign(one, change(one));
    };
  /** The first drop is of a package that no other needs, so that a short run sees one leave the lockfile. */
  const isLeavingLock = ({ name }: Wanted) => hasDropped || ![...INDIRECT, 'web'].includes(name);
  const isPinned = ({ version }: Wanted) => version !== undefined;
  /** A build whose files are the same is not run again, so a change in the index comes with one in a source. */
  const changeIndex = (releases: Set<string>, versions: string[]) => () => {
    const loose = [...wanted.values()].filter((one) => !isPinned(one)).map(({ name }) => name);
    const release = `${random.pick([...INDIRECT, ...loose])} ${random.pick(versions)}`;
    if (releases !== index.yanked || !releases.delete(release)) releases.add(release);
    state.source++;
  };

  for (const name of ['steady', 'branch', 'web']) add(name);
  for (let count = 0; count < 7; count++) add();

  const edits = {
    add: () => add(),
    upgrade: edit(({ version }) => ({ version: another(VERSIONS, version as string) }), isPinned),
    drop: edit(({ name }) => {
      hasDropped = true;
      return wanted.delete(name);
    }, isLeavingLock),
    regroup: edit(({ group }) => ({ group: another(groups, group) })),
    'pin or unpin': edit(
      (one) => ({ version: isPinned(one) ? undefined : random.pick(VERSIONS), isFork: false }),
      ({ name }) => !INDIRECT.includes(name),
    ),
    'change a range': edit(
      ({ range }) => ({ range: another(RANGES, range) }),
      (one) => !isPinned(one),
    ),
    'change a marker': edit(({ marker }) => ({ marker: another(MARKERS, marker) })),
    'toggle an extra': edit(
      ({ hasExtra }) => ({ hasExtra: !hasExtra }),
      ({ name }) => name === 'web',
    ),
    'change the source': edit(
      ({ isFork }) => ({ isFork: !isFork }),
      (one) => isPinned(one) && one.name !== 'web',
    ),
    publish: changeIndex(index.published, LATER_VERSIONS),
    'yank or restore': changeIndex(index.yanked, ['2.0.0', '2.1.0']),
    describe: () => state.description++,
    'edit a source': () => state.source++,
  };

  const forkOf = ({ name, version = '' }: Wanted) => `${index.url}/forks/${name}/${wheelName(name, version)}`;
  const specifierOf = ({ version, range }: Wanted) => (version ? `==${version}` : range);
  /** With `byAddress`, a fork is named by its address. Otherwise the caller names its index. */
  const requirementOf = (one: Wanted, byAddress = true) =>
    [
      one.name + (one.hasExtra ? '[fast]' : ''),
      one.isFork && byAddress ? ` @ ${forkOf(one)}` : specifierOf(one),
      one.marker && ` ; ${one.marker}`,
    ].join('');
  const inGroup = (group: string) => [...wanted.values()].filter((one) => one.group === group);
  return { edits, state, wanted, inGroup, requirementOf, specifierOf };
}

/** Another seed starts further on in the list, so that several short runs cover as much as a long one. */
export const inTurn = <Item>(items: Item[], round: number) =>
  items[(round + Number(process.env.HISTORY_SEED ?? 1) - 1) % items.length];

/** A build backend with no dependencies, for a package that is a folder of the project. It ships `notes.txt`. */
const BACKEND = `import os, tomllib, zipfile

def build_wheel(folder, config_settings=None, metadata_directory=None):
    project = tomllib.load(open("pyproject.toml", "rb"))["project"]
    name = project["name"]
    info, wheel = name + "-1.0.dist-info/", name + "-1.0-py3-none-any.whl"
    needs = "".join("Requires-Dist: %s\\n" % one for one in project["dependencies"])
    files = {
        name + "/notes.txt": open("notes.txt").read(),
        info + "METADATA": "Metadata-Version: 2.1\\nName: %s\\nVersion: 1.0\\n%s" % (name, needs),
        info + "WHEEL": "Wheel-Version: 1.0\\nRoot-Is-Purelib: true\\nTag: py3-none-any\\n",
    }
    files[info + "RECORD"] = "".join(path + ",,\\n" for path in [*files, info + "RECORD"])
    with zipfile.ZipFile(os.path.join(folder, wheel), "w") as archive:
        for path, text in files.items():
            archive.writestr(zipfile.ZipInfo(path), text)
    return wheel

build_editable = build_wheel
`;

export function localPackage(folder: string, dependencies: string[], source: number) {
  const project = `[project]\nname = "${folder}"\nversion = "1.0"\ndependencies = ${JSON.stringify(dependencies)}`;
  return {
    [`${folder}/pyproject.toml`]: `${project}\n[build-system]\nrequires = []\nbuild-backend = "backend"\nbackend-path = ["."]\n`,
    [`${folder}/backend.py`]: BACKEND,
    [`${folder}/notes.txt`]: `${source}\n`,
  };
}

/**
 * Every project has `steady`, and never changes it. Where a build downloads it only once, for its clean side, the seeded
 * side has kept it. Each `save` must run inside `around`.
 */
export function watchSteady(index: Index) {
  const downloads: number[] = [];
  let isBuilding = false;
  function afterBuild() {
    if (isBuilding) downloads.push(index.downloadsOf('steady'));
    isBuilding = false;
  }
  return {
    async around(save: () => unknown) {
      afterBuild();
      await save();
      index.requests.length = 0;
      isBuilding = true;
    },
    expectKept() {
      afterBuild();
      expect(downloads[0]).toBe(2);
      expect(downloads.filter((count) => count < 2).length, `${downloads}`).toBeGreaterThanOrEqual(
        downloads.length / 2,
      );
    },
  };
}
