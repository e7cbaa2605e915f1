// The engine judges what `src/files` says that a COPY reads.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { tryBuild } from '../support/build.ts';
import { makeContext, tempDir } from '../support/context.ts';
import { type Copy, copies, selectOnDisk, trees } from '../support/sources.ts';
import { folder, readTree, type Tree } from '../support/trees.ts';

/** The files and links that each side writes, or undefined if the engine refuses the COPY. */
async function bothAnswers(tree: Tree, copy: Copy) {
  const { source, parents, exclude = [], ignore = [] } = copy;
  const flags = [...(parents ? ['--parents'] : []), ...exclude.map((pattern) => `--exclude=${pattern}`)];
  const word = source.replaceAll('\\', '\\\\');
  // From a stage, so that the client's own choice of what to send has no part in it.
  const definition = makeContext({
    Dockerfile: `FROM scratch AS all\nCOPY . /\nFROM scratch\nCOPY --from=all ${flags.join(' ')} ${word} /\n`,
    'Dockerfile.dockerignore': ignore.join('\n'),
  });
  const [root, out] = [folder(tree), tempDir()];
  // With --exclude, two COPYs that write other files can have one cache key.
  const args = ['--no-cache', `--file=${definition}/Dockerfile`, `--output=${out}`];
  const { status } = await tryBuild(root, { tag: false, args });
  if (status !== 0) return undefined;
  const { copied } = await selectOnDisk(root, copy);
  return {
    engine: Object.keys(readTree(out))
      .filter((path) => !path.endsWith('/'))
      .sort(),
    ours: [...new Set(copied.flatMap(({ to, entry }) => (entry.kind === 'folder' ? [] : to)))].sort(),
  };
}

const TREE = {
  'd/x': '',
  'd/a.md': '',
  'real/y': '',
  '[id].js': '',
  'i.js': '',
  'b\\c': '',
  'target/a.jar': '',
  link: '-> real',
  indirect: '-> missing/../i.js',
};

test.for<[string, Copy, string[]]>([
  ['a wildcard does not match its own text', { source: '[id].js' }, ['i.js']],
  ['a backslash before any wildcard is part of the name', { source: 'b\\c' }, ['b\\c']],
  ['a link before a wildcard is followed', { source: 'link/*' }, ['y']],
  ['a link that a wildcard matches is followed at the end', { source: 'lin?' }, ['y']],
  ['a link that a wildcard matches is not followed on the way', { source: 'lin?/y' }, []],
  ['`..` undoes a missing name', { source: 'indirect' }, ['indirect']],
  ['--exclude spares a match itself', { source: 'd/*', exclude: ['*.md'] }, ['a.md', 'x']],
  ['an exception adds nothing to --parents', { source: 'real', parents: true, exclude: ['!d'] }, ['real/y']],
  ['a pattern is lost on a folder that was ignored already', { source: 'd', ignore: ['d', '!d/x', 'd'] }, ['x']],
  ['an exception is lost on a folder that was not ignored', { source: 'd', ignore: ['d/x', '!d'] }, ['a.md']],
  [
    'a folder named again does not undo an exception',
    { source: '.', ignore: ['*', '!**/*.jar', 'target'] },
    ['target/a.jar'],
  ],
  ['its files named again do', { source: '.', ignore: ['*', '!**/*.jar', 'target/**'] }, []],
  ['--parents takes nothing of `.`', { source: '.', parents: true }, []],
])('%s', async ([, copy, expected]) => {
  expect(await bothAnswers(TREE, copy)).toEqual({ engine: expected, ours: expected });
});

test('generated trees and sources', async () => {
  const check = async (tree: Tree, copy: Copy) => {
    const answers = await bothAnswers(tree, copy);
    fc.pre(answers !== undefined);
    expect(answers.ours).toEqual(answers.engine);
  };
  const runs = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 15) };
  await fc.assert(fc.asyncProperty(trees, copies, check), { ...runs, endOnFailure: true });
});
