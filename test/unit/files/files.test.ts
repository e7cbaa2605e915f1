import { realpathSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { followLinks, followLinksSync } from '../../../src/files/links.ts';
import { splitAtPivot } from '../../../src/files/source-path.ts';
import { compileIgnore } from '../../../src/syntax/patterns.ts';
import { changesBetween } from '../../../src/why/changes.ts';
import { ContextRead } from '../../../src/why/reads.ts';
import { EMPTY, edited } from '../../../src/why/tree.ts';
import { select } from '../../../src/workspace/hash/select.ts';
import { type Copy, copies, selectOnDisk, trees } from '../../support/sources.ts';
import { folder, type Tree } from '../../support/trees.ts';

const RUNS = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

const targetIn = (tree: Tree, path: string) => /^-> (.*)/.exec(tree[path] ?? '')?.[1];

async function filesRead(root: string, copy: Copy) {
  const { copied } = await selectOnDisk(root, copy);
  return [...new Set(copied.flatMap(({ path, entry }) => (entry.kind === 'folder' ? [] : path)))].sort();
}

test('links lead where the kernel takes them, while they stay in the tree', async () => {
  const check = async (tree: Tree) => {
    const inside = Object.fromEntries(Object.entries(tree).filter(([, content]) => !/^-> [/.]/.test(content)));
    const root = realpathSync(folder(inside));
    for (const path of Object.keys(inside).flatMap((name) => [name, `${name}/a`])) {
      let real: string;
      try {
        real = realpathSync.native(`${root}/${path}`).slice(root.length + 1);
      } catch {
        continue;
      }
      expect(followLinksSync(path, (step) => targetIn(inside, step))).toBe(real);
      expect(await followLinks(path, async (step) => targetIn(inside, step))).toBe(real);
    }
  };
  await fc.assert(fc.asyncProperty(trees, check), RUNS);
});

test("the hash covers every file that a COPY reads, and every link on a source's way", async () => {
  const check = async (tree: Tree, copy: Copy) => {
    const root = folder(tree);
    const source = { path: copy.source, exclude: copy.parents ? [] : copy.exclude, isPlainCopy: !copy.parents };
    const hashed = select({ folder: root, ignore: compileIgnore(copy.ignore) }, [source]).files;
    const { copied, matches } = await selectOnDisk(root, copy);
    const links = matches.flatMap(({ trail }) => trail.filter(({ entry }) => entry.kind === 'link'));
    const missed = [...copied, ...links].filter(({ path, entry }) => entry.kind !== 'folder' && !hashed.has(path));
    expect(missed.map(({ path }) => path)).toEqual([]);
  };
  await fc.assert(fc.asyncProperty(trees, copies, check), RUNS);
});

test('`why` sees an edit of just those files that a seed compares', async () => {
  const check = async (tree: Tree, copy: Copy) => {
    const revision = (id: string) =>
      edited(
        EMPTY,
        Object.keys(tree).map((path) => {
          const target = targetIn(tree, path);
          return [path, target ? { kind: 'link', id: target } : { kind: 'file', id }];
        }),
      );
    const path = copy.parents ? splitAtPivot(copy.source) : { source: copy.source };
    const read = new ContextRead({
      folder: '',
      syntax: 'wildcards',
      ignore: copy.ignore,
      exclude: copy.exclude,
      ...path,
    });
    let changed: string[];
    try {
      changed = changesBetween(read, revision('old'), read, revision('new')).map((change) => change.path);
    } catch (error) {
      return void expect(error.message).toContain('leads in a circle');
    }
    const files = (await filesRead(folder(tree), copy)).filter((file) => !targetIn(tree, file));
    expect([...new Set(changed)].sort()).toEqual(files);
  };
  await fc.assert(fc.asyncProperty(trees, copies, check), RUNS);
});

test('a circle of links is an error that names the path', () => {
  expect(() => followLinksSync('a', (path) => (path === 'a' ? 'b' : '/a'))).toThrow(
    'a is a link that leads in a circle',
  );
});
