// An image that is laid out by package has the plain build's files, whatever they are and whatever came before.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { build } from '../../support/build.ts';
import { unique } from '../../support/context.ts';
import {
  archive,
  CAPABLE,
  filesIn,
  layeredProject,
  listInContainer,
  type Member,
  noise,
  packageLayers,
} from '../../support/layers.ts';

/** Names that end in `~` get a byte that is not UTF-8. */
const STRAY_NAMES = String.raw`find /app -depth -name '*~' -exec sh -c 'for p; do mv "$p" "$p$(printf "\\377")"; done' sh {} +`;

async function expectSameInContainer({ tag, plain }, folder = '/app') {
  const [ours, expected] = await Promise.all([tag, plain.tag].map((name) => listInContainer(name, folder)));
  expect(ours).toEqual(expected);
  return ours;
}

async function baseImage(script: string, files = {}) {
  const Dockerfile = `FROM busybox\nRUN --network=none --mount=target=/in : ${unique()}; ${script}`;
  return (await build({ Dockerfile, ...files }, { frontend: 'default' })).tag;
}

describe('the files', () => {
  test('content, type, mode, owner, links, capabilities, pipes and stray bytes, in packages and outside them', async () => {
    const kinds = (folder: string): Member[] => [
      { name: `${folder}`, type: 'directory', mode: 0o2750, uid: 7, gid: 8 },
      { name: `${folder}/program`, content: 'x', mode: 0o4755, uid: 7, gid: 8, pax: CAPABLE },
      { name: `${folder}/one`, content: 'x' },
      { name: `${folder}/two`, type: 'link', linkname: `${folder}/one` },
      { name: `${folder}/link`, type: 'symlink', linkname: '/nowhere', uid: 9 },
      { name: `${folder}/empty`, type: 'directory', mode: 0o1777 },
      { name: `${folder}/stray~`, content: 'x' },
      { name: `${folder}/pipe`, type: 'fifo' },
      { name: `${folder}/${'long'.repeat(50)}`, content: 'x' },
    ];
    const step = layeredProject(
      `FROM busybox AS source\nADD tree.tar /app\nRUN --network=none ${STRAY_NAMES}
FROM busybox\nCOPY --from=source /app /app\nCOPY --from=source --chown=5:6 /app /owned`,
      { 'tree.tar': await archive([...kinds('own'), ...kinds('node_modules/a')]) },
    );
    const result = await step();
    for (const folder of ['/app/own', '/owned/node_modules/a'])
      expect(result.image.files.get(`${folder}/program`)).toMatchObject({ pax: CAPABLE, mode: 0o4755 });
    await expectSameInContainer(result, '/owned');
    const seen = await expectSameInContainer(result);
    expect(seen).toContainEqual(expect.stringMatching(/own\/two regular file .* = \.\/own\/one /));
    expect(seen).toContainEqual(expect.stringContaining('stray~M-^?'));
  });

  test("the base's layers stay, what it lost stays deleted, and what the build took back is in no layer", async () => {
    const base = await baseImage(
      'mkdir -p /app/gone/deep /app/emptied /app/to-file /app/real && cd /app && touch gone/deep/x emptied/x to-file/x file to-folder kept && ln -s real to-real',
    );
    const step = layeredProject(`FROM ${base}
RUN --network=none echo secret >/app/removed && echo secret >/app/replaced
WORKDIR /app
RUN --network=none rm -r removed gone emptied file to-file to-folder to-real && echo new >replaced && touch to-file \\
 && mkdir -p emptied to-folder to-real/node_modules/a && touch emptied/y to-folder/y to-real/node_modules/a/y && chmod 700 real`);
    const result = await step();
    const { image, expected, layers } = result;
    await expectSameInContainer(result);
    expect(image.config.rootfs.diff_ids.slice(0, -layers.length)).toEqual(expected.config.rootfs.diff_ids.slice(0, 2));
    expect(filesIn(layers.at(-1)?.tree)).toEqual(['/app/.wh.file', '/app/.wh.gone', '/app/emptied/.wh.x']);
    expect(layers.flatMap(({ tree }) => [...tree.values()].map(({ content }) => `${content}`)).join()).not.toContain(
      'secret',
    );
  });

  test("a package's layer spoils no folder that it shares with the base", async () => {
    const base = await baseImage(
      'mkdir -p /app/usr/lib /app/home && ln -s usr/lib /app/lib && chmod 1777 /app && chown 7:8 /app/home',
    );
    const step = layeredProject(
      `FROM ${base}\nRUN --network=none for f in /app/lib /app/home; do mkdir -p $f/node_modules/a && touch $f/node_modules/a/x; done`,
    );
    const result = await step();
    expect(await expectSameInContainer(result)).toEqual(
      expect.arrayContaining([
        '. directory 1777 0:0',
        './home directory 755 7:8',
        expect.stringMatching(/lib.* symbolic link/),
      ]),
    );
    expect(result.layers[0].tree.get('/app')).toMatchObject({ mode: 0o755, uid: 0 });
  });

  test('hard links that a later step makes, breaks or leaves alone', async () => {
    const step = layeredProject(`FROM ${await baseImage('mkdir /app && echo base >/app/base')}
WORKDIR /app
RUN --network=none mkdir -p node_modules/a node_modules/b own && for n in p q r s; do echo $n >node_modules/a/$n; done \\
 && ln node_modules/a/p node_modules/b/p && ln node_modules/a/q own/q && ln node_modules/a/r own/r
RUN --network=none ln node_modules/a/s own/s && ln node_modules/a/p own/p && ln base own/base && chown 0:0 own/q && echo more >>own/r`);
    expect(await expectSameInContainer(await step())).toContainEqual(
      expect.stringMatching(/^\.\/own\/\w regular .* = \.\/node_modules/),
    );
  });

  test('a capability that one name of a file loses in a later step', async () => {
    const members: Member[] = ['a', 'b'].flatMap((name) => [
      { name: `${name}1`, content: name, pax: CAPABLE },
      { name: `${name}2`, type: 'link', linkname: `${name}1`, pax: CAPABLE },
    ]);
    const step = layeredProject('FROM busybox\nADD tree.tar /app\nRUN --network=none chown 0:0 /app/a1 /app/b2', {
      'tree.tar': await archive(members),
    });
    const result = await step();
    await expectSameInContainer(result);
    expect(['a1', 'a2', 'b1', 'b2'].map((name) => Boolean(result.image.files.get(`/app/${name}`)?.pax))).toEqual([
      false,
      true,
      true,
      false,
    ]);
  });

  test('a socket in a stage that is copied', async () => {
    const listen = `node -e "require('net').createServer().listen('/in/socket', () => process.kill(process.pid, 9))"`;
    const Dockerfile = `FROM node:24-slim\nRUN --network=none mkdir /in; ${listen}; test -S /in/socket\nFROM scratch\nCOPY --from=0 /in /app`;
    expect((await layeredProject(Dockerfile)()).names).toContain('] COPY --from=0 /in /app');
  });

  test('an edit that keeps size and time, to the nanosecond', async () => {
    const step = layeredProject(
      `FROM busybox AS build
RUN touch /stamp
COPY . /in
RUN cp -r /in /out && touch -r /stamp /out/code /out
FROM busybox
COPY --from=build /out /app`,
      { code: '1' },
    );
    await build(step.dir);
    expect((await step({ code: '2' })).image.text('/app/code')).toBe('2');
  });
});

type Children = Record<string, Node>;
type Node =
  | { mode: number; uid: number; content: string; isCapable: boolean }
  | { mode: number; uid: number; children: Children }
  | { hardLink: number }
  | { symlink: string };

const NAMES = ['a', 'b', 'a.b', 'c~'];
const access = { mode: fc.constantFrom(0o644, 0o755, 0o755, 0o2750), uid: fc.constantFrom(0, 0, 0, 7) };
const { node, children } = fc.letrec<{ node: Node; children: Children }>((tie) => ({
  children: fc.dictionary(fc.constantFrom(...NAMES), tie('node'), { minKeys: 1, maxKeys: 3 }),
  node: fc.oneof(
    { maxDepth: 2 },
    fc.record({ ...access, content: fc.constantFrom('', 'x', 'y'), isCapable: fc.constantFrom(false, false, true) }),
    fc.record({ hardLink: fc.nat(2) }),
    fc.record({ symlink: fc.constantFrom('a', '..', '/etc', 'nowhere') }),
    fc.record({ ...access, children: tie('children') }),
    fc.record({ ...access, children: tie('children') }),
  ),
}));

/** A hard link names one of the last files, which may be in the package before. */
function membersOf(name: string, own: Node, files: Member[]): Member[] {
  if ('symlink' in own) return [{ name, type: 'symlink', linkname: own.symlink }];
  if ('hardLink' in own) {
    const other = files.at(-1 - own.hardLink);
    return other ? [{ ...other, name, content: '', type: 'link', linkname: other.name }] : [];
  }
  const { mode, uid } = own;
  if ('children' in own) {
    const inner = Object.entries(own.children).flatMap(([child, value]) => membersOf(`${name}/${child}`, value, files));
    return [{ name, type: 'directory', mode, uid }, ...inner];
  }
  files.push({ name, mode, uid, content: own.content, pax: own.isCapable ? CAPABLE : undefined });
  return files.slice(-1);
}

function forest(folder: string, trees: Children[], bulk = 0): Member[] {
  const files: Member[] = [];
  return trees.flatMap((tree, index) => [
    ...membersOf(`${folder}/p${index}`, { mode: 0o755, uid: 0, children: tree }, files),
    { name: `${folder}/p${index}/bulk`, content: noise(`${index}`, bulk) },
  ]);
}

const TREES = 25;
const trees = fc.array(children, { minLength: TREES, maxLength: TREES });
const path = fc
  .tuple(fc.constantFrom('old', 'own'), fc.nat(TREES - 1), fc.array(fc.constantFrom('a', 'b', 'a.b'), { maxLength: 2 }))
  .map(([folder, index, names]) => [folder, `p${index}`, ...names].join('/'));
/** Some fail, as their path is not there. None follows a link out of the tree. */
const edit = fc.tuple(fc.nat(5), path, path).map(([kind, p, q]) => {
  const commands = [
    `rm -rf ${p}`,
    `rm -rf ${p}; mkdir ${p}`,
    `rm -rf ${p}; echo new >${p}`,
    `ln -n ${p} ${q}.l`,
    `chown -h 7 ${p}`,
    `mv ${p} ${q}.m`,
  ];
  return `inside ${p} && inside ${q} && { ${commands[kind]}; }`;
});
const script = fc
  .array(edit, { minLength: 25, maxLength: 25 })
  .map(
    (edits) =>
      `cd /app; inside() { [ "$(realpath $(dirname $1))" = "$(dirname /app/$1)" ]; }\n${edits.join('\n')}\ntrue`,
  );
const commit = fc.record({
  changes: fc.array(fc.tuple(fc.nat(TREES - 1), node), { maxLength: 4 }),
  own: trees,
  first: script,
  second: script,
});

test('any history of trees and edits gives the plain files, and the same packages give the same layers', async () => {
  const Dockerfile = (base: string) => `FROM busybox AS packages
ADD packages.tar /app
RUN --network=none ${STRAY_NAMES}
FROM ${base}
ADD own.tar /app
RUN --network=none --mount=source=first.sh,target=/tmp/edit sh /tmp/edit; ${STRAY_NAMES}
RUN --network=none --mount=source=second.sh,target=/tmp/edit sh /tmp/edit
COPY --from=packages /app/node_modules /app/node_modules`;

  const history = fc.array(commit, { minLength: 2, maxLength: 2 });
  const property = fc.asyncProperty(trees, trees, history, async (inBase, first, commits) => {
    const base = await baseImage('mkdir -m 2775 /app && tar -xf /in/old.tar -C /app', {
      'old.tar': await archive(forest('old', inBase)),
    });
    const step = layeredProject(Dockerfile(base));
    const packages = [...first];
    const members = () => forest('node_modules', packages, 25_000);
    let layers: string[] = [];
    for (const { changes, own, first, second } of commits) {
      for (const [index, changed] of changes) packages[index] = { ...packages[index], a: changed };
      const archives = { 'packages.tar': await archive(members()), 'own.tar': await archive(forest('own', own)) };
      const result = await step({ ...archives, 'first.sh': first, 'second.sh': second });
      await expectSameInContainer(result);
      layers = packageLayers(result.layers);
    }

    // Another base, other instructions, other times and no history.
    const other = layeredProject(
      `FROM busybox\nADD packages.tar /app\nRUN --network=none ${STRAY_NAMES}; chown 9 /app`,
    );
    const again = await other({ 'packages.tar': await archive(members(), new Date(1.5e12)) });
    expect(layers.length).toBeGreaterThan(1);
    expect(packageLayers(again.layers)).toEqual(layers);
  });
  const { FUZZ_SEED = 13, FUZZ_RUNS = 2 } = process.env;
  await fc.assert(property, { seed: Number(FUZZ_SEED), numRuns: Number(FUZZ_RUNS), endOnFailure: true });
});
