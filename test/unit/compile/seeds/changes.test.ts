import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { changesBetween, firstUnnoticed, GROUP_WRITE } from '../../../../src/compile/seeds/changes.ts';
import { TOOLS } from '../../../../src/tools/index.ts';
import { isManifest } from '../../../../src/tools/manifests.ts';
import { showPath } from '../../../../src/tools/paths.ts';

const record = (path: string, more = {}) => ({ path, kind: 'file', mode: 0o644, owner: '0:0', content: '1', ...more });
const folder = (path: string, more = {}) => record(path, { kind: 'folder', content: '', ...more });

test.each([{ content: '2' }, { mode: 0o600 }, { owner: '1:0' }, { attributes: 'x' }, { kind: 'link' }])(
  '%j is a change',
  (edit) => {
    expect(changesBetween([record('a')], [record('a', edit)])).toEqual([{ path: 'a', kind: 'changed' }]);
  },
);

test('group write is a change unless the seed comes from git', () => {
  const [seed, today] = [[record('a')], [record('a', { mode: 0o664 })]];
  expect([changesBetween(seed, today).length, changesBetween(seed, today, GROUP_WRITE).length]).toEqual([1, 0]);
});

test('a folder counts only when it is empty', () => {
  const seed = [folder('old'), record('old/package.json')];
  const today = [folder('a'), folder('a/b'), record('a/b/package.json'), folder('empty')];
  expect(changesBetween(seed, today).map(({ path }) => path)).toEqual([
    'a/b/package.json',
    'empty',
    'old/package.json',
  ]);
});

test('a file may differ if it is a manifest, or if every command allows it', () => {
  const unnoticed = (path: string, ...seedFiles: string[][]) =>
    firstUnnoticed([{ path, kind: 'changed' }], seedFiles) !== undefined;
  expect(unnoticed('a/b/yarn.lock', [])).toBe(false);
  expect(unnoticed('src/a/b.go', ['src'])).toBe(false);
  expect(unnoticed('src/a/b.go', ['*.go'])).toBe(true);
  expect(unnoticed('src/schema.sql', ['**', '!**/*.sql'])).toBe(true);
  expect(unnoticed('a.go', ['**'], [])).toBe(true);
});

test('settings, patches and look-alikes are no manifests', () => {
  const others = [
    '.npmrc',
    '.yarnrc.yml',
    'pnpm-workspace.yaml',
    'setup.py',
    'package.json/x',
    'my-package.json',
    'a.patch',
    'build.rs',
  ];
  expect(others.filter(isManifest)).toEqual([]);
  expect(['requirements-dev.txt', 'src/Shop.csproj'].every(isManifest)).toBe(true);
});

test('the manual lists every manifest', () => {
  const manual = readFileSync('docs/seeds.md', 'utf8');
  for (const name of TOOLS.flatMap(({ manifests = [] }) => manifests)) expect(manual).toContain(`\`${name}\``);
});

test('the manual lists the changes that each tool allows', async () => {
  const rows = readFileSync('docs/seeds.md', 'utf8')
    .split('\n')
    .map((line) => line.split(' | '));
  for (const { name, seeder } of TOOLS.filter((tool) => tool.seeder))
    expect(rows.find((cells) => cells[0] === `| ${name}` && cells.length === 5)?.[3], name).toBe(
      (await seeder()).allows.join(', '),
    );
});

test("a file's name stays one line of progress", () => {
  expect(showPath('a\n#9 DONE', 'gen')).toBe('"a\\n#9 DONE" in gen');
});
