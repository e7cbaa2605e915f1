import { chmodSync, renameSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { loadSettings } from '../../../src/release/config/settings.ts';
import { loadImages } from '../../../src/release/plan/images.ts';
import { ContextState } from '../../../src/workspace/hash/context-state.ts';
import { makeContext, writeFiles } from '../../support/context.ts';

const GIT = { '.git/HEAD': 'ref: refs/heads/main\n', '.git/refs/heads/main': 'aa\n', '.git/index': '1' };
const write = (files) => (dir) => writeFiles(dir, files);

/** Which of its answers an edit changes. */
async function changedBy(edit, copy = 'COPY . /', more = {}) {
  const cwd = makeContext({ Dockerfile: `FROM a\nLABEL name=a\n${copy}`, 'src/a': 'a', other: '', ...GIT, ...more });
  const [image] = await loadImages(loadSettings({ flags: {}, env: { HOME: cwd }, cwd }), () => {});
  const before = new ContextState(image);
  // Longer than a tick of the kernel's clock for files.
  await sleep(20);
  edit(cwd);
  const after = new ContextState(image);
  const answers = {
    hash: !after.isAsHashed(),
    details: after.details !== before.details,
    stamp: after.stamp !== before.stamp,
  };
  return Object.keys(answers)
    .filter((name) => answers[name])
    .join(' ');
}

test.concurrent.for([
  ['an edit', write({ 'src/a': 'b' }), 'hash stamp'],
  ['an edit of the Dockerfile', write({ Dockerfile: 'FROM b' }), 'hash stamp'],
  ['a new ignore file', write({ '.dockerignore': 'src' }), 'hash details stamp'],
  ['an edit that is undone', (dir) => writeFiles(writeFiles(dir, { 'src/a': 'b' }), { 'src/a': 'a' }), 'stamp'],
  ['a file that comes and goes', (dir) => writeFiles(writeFiles(dir, { 'src/b': '' }), { 'src/b': null }), 'stamp'],
  ['a time', (dir) => utimesSync(join(dir, 'src/a'), 1, 1), 'stamp'],
  ["a file's mode", (dir) => chmodSync(join(dir, 'src/a'), 0o600), 'details stamp'],
  ["a folder's mode", (dir) => chmodSync(join(dir, 'src'), 0o700), 'details stamp'],
  ['an empty folder', write({ 'src/tmp/': '' }), 'details stamp'],
  ['a commit', write({ '.git/refs/heads/main': 'bb\n' }), 'details stamp'],
  ['a tag', write({ '.git/refs/tags/v1': 'aa\n' }), 'details stamp'],
  ["git's index, and another branch", write({ '.git/index': '2', '.git/refs/heads/other': 'cc' }), ''],
  ['packed refs', write({ '.git/refs/heads/main': null, '.git/packed-refs': '# pack\naa refs/heads/main\n' }), ''],
  ['a report', write({ 'reports/20260101120000-aB3xYz/': '' }), 'stamp'],
])('%s', async ([, edit, expected]) => expect(await changedBy(edit)).toBe(expected));

test.concurrent.for([
  ['COPY src /', {}, ''],
  ['COPY * /', {}, 'details stamp'],
  ['COPY . /', { '.dockerignore': '.git' }, ''],
  ['COPY . /', { '.dockerignore': '*\n!.git/refs' }, 'details stamp'],
])('a commit, under %s with %j', async ([copy, more, expected]) => {
  expect(await changedBy(write({ '.git/refs/heads/main': 'bb\n' }), copy, more)).toBe(expected);
});

test('what no source reads changes nothing, and a folder that is swapped and put back shows', async () => {
  expect(await changedBy(write({ other: 'x', new: 'x' }), 'COPY src/a /')).toBe('');
  const swap = (dir) => {
    renameSync(join(dir, 'src'), join(dir, 'aside'));
    renameSync(join(dir, 'aside'), join(dir, 'src'));
  };
  expect(await changedBy(swap, 'COPY src/a /')).toBe('stamp');
});
