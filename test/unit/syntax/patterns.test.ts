import { describe, expect, test } from 'vitest';
import { compileIgnore, compileWildcard, hasWildcard } from '../../../src/syntax/patterns.ts';

describe('ignore patterns', () => {
  test.each([
    [['a'], 'a', true],
    [['a'], 'a/b/c', true],
    [['a'], 'ab', false],
    [['a'], 'b/a', false],
    [['/a/./b/../c/'], 'a/c', true],
    [['*.md'], 'x.md', true],
    [['*.md'], 'docs/x.md', false],
    [['*/tmp?'], 'a/tmp1/x', true],
    [['**/*.md'], 'x.md', true],
    [['**/*.md'], 'a/b/x.md', true],
    [['**/x'], 'ax', false],
    [['**.log'], 'a/b.log', true],
    [['a/**'], 'a', false],
    [['a/**'], 'a/b/c', true],
    [['a/**/z'], 'a/z', true],
    [['a/**/z'], 'a/b/c/z', true],
    [['[a-c]x'], 'bx', true],
    [['[^a-c]x'], 'bx', false],
    [['\\*'], '*', true],
    [['\\*'], 'a', false],
    [['?'], '😀', true],
    [['*', '!src'], 'src/a', false],
    [['*', '!src', 'src/a'], 'src/a', true],
    [['.'], 'a', false],
  ])('%j on %s', (patterns, path, ignored) => {
    expect(compileIgnore(patterns).ignores(path)).toBe(ignored);
  });

  test('a pattern that would make a backtracking matcher run for years', () => {
    expect(compileIgnore([`${'*a'.repeat(40)}*[b]`]).ignores('a'.repeat(200))).toBe(false);
  });
});

test('wildcards match whole names, dot files too', () => {
  expect(['.env', 'a.json', 'a.jsonc'].filter(compileWildcard('*'))).toHaveLength(3);
  expect(['.env', 'a.json', 'a.jsonc'].filter(compileWildcard('**.json'))).toEqual(['a.json']);
  expect(['a*', 'a[b]', 'a\\*', 'a'].filter(hasWildcard)).toEqual(['a*', 'a[b]']);
});
