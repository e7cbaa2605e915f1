// Generated trees, and the sources of a COPY to try on them. Few names, so that most sources match something.
import fc from 'fast-check';
import { select } from '../../src/helper/seeds/select.ts';
import { diskFolder } from '../../src/helper/seeds/tree.ts';
import { compileIgnore } from '../../src/syntax/patterns.ts';
import type { Tree } from './trees.ts';

const pathOf = (names: string[], maxLength: number) =>
  fc.array(fc.constantFrom(...names), { minLength: 1, maxLength }).map((parts) => parts.join('/'));

const NAMES = ['a', 'b', 'c.md', '[a]'];
const target = fc.tuple(fc.constantFrom('', '', '/', '../'), pathOf(['a', 'b', 'c.md'], 2));
const content = fc.oneof(
  { weight: 3, arbitrary: fc.constant('text') },
  target.map((parts) => `-> ${parts.join('')}`),
);

export const trees: fc.Arbitrary<Tree> = fc
  .array(fc.tuple(pathOf(NAMES, 3), content), { minLength: 4, maxLength: 12 })
  .map((files) => Object.fromEntries(files.filter(([path]) => !files.some(([other]) => other.startsWith(`${path}/`)))));

const pattern = fc.tuple(fc.constantFrom('', '', '!'), pathOf(['a', 'b', '*.md', '*', '**'], 2));
const patterns = fc.array(
  pattern.map((parts) => parts.join('')),
  { maxLength: 3 },
);

export const copies = fc.record({
  source: pathOf(['a', 'b', '.', '*', '*', '**', '*.md', '[a]'], 2),
  parents: fc.boolean(),
  exclude: patterns,
  ignore: patterns,
});

export interface Copy {
  source: string;
  parents?: boolean;
  exclude?: string[];
  ignore?: string[];
}

export function selectOnDisk(root: string, { source, parents = false, exclude = [], ignore = [] }: Copy) {
  return select(diskFolder(root), compileIgnore(ignore), { sources: [source], parents, exclude }, () => true);
}
