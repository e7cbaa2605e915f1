import fc from 'fast-check';
import { expect, test } from 'vitest';
import { arrange } from '../../../../src/helper/layers/arrange.ts';
import { SECTIONS, type Section, type Unit } from '../../../../src/helper/layers/unit.ts';

const unit = (name: string, bytes: number, section: Section = 'packages', more = {}): Unit => ({
  section,
  id: `${section} ${name}`,
  name,
  bytes,
  paths: Math.ceil(bytes / 10_000),
  keepsTimes: false,
  digest: Buffer.alloc(0),
  ...more,
});
const layersOf = (units: Unit[], most = 24, destinations = ['/app']) =>
  arrange(units, most, destinations).map((group) => group.units.map(({ name }) => name).sort());

/** As in npm's registry: half are under 60 kB, and one in a hundred is over 6 MB. */
const size = fc
  .tuple(fc.nat(999), fc.nat(999), fc.nat(999))
  .map(([a, b, c]) => Math.round(60_000 * Math.exp((a + b + c - 1500) / 250)));
const packages = (count: number, seed: number) =>
  fc.sample(size, { seed, numRuns: count, unbiased: true }).map((bytes, index) => unit(`p${seed}-${index}`, bytes));

test('every unit is in one layer, within the limit, whatever the order in which they come', () => {
  const path = fc.array(fc.constantFrom('app', 'a', 'b'), { maxLength: 4 }).map((names) => `/${names.join('/')}`);
  const units = fc.uniqueArray(fc.tuple(path, size, fc.constantFrom(...SECTIONS)), {
    selector: ([name, , section]) => section + name,
    maxLength: 80,
    size: 'max',
  });
  const property = fc.property(units, fc.integer({ min: 1, max: 40 }), (rows, most) => {
    const all = rows.map(([name, bytes, section]) => unit(name, bytes, section));
    const groups = arrange(all, most, ['/app']);
    expect(groups.length).toBeLessThanOrEqual(most);
    expect(groups.flatMap((group) => group.units.map(({ id }) => id)).sort()).toEqual(all.map(({ id }) => id).sort());
    expect(groups.slice(0, -1).filter((group) => group.units.length === 0)).toEqual([]);
    const ofPackages = (own: Unit[]) =>
      layersOf(
        own.filter(({ section }) => section === 'packages'),
        most,
      );
    expect(ofPackages(all.toReversed())).toEqual(ofPackages(all));
  });
  fc.assert(property, { seed: 3, numRuns: 300 });
});

/** The share of projects in which a change of one package puts others in another company. */
function shareOfMoves(count: number, change: (own: Unit, index: number) => [before: Unit[], after: Unit[]]): number {
  const moves = Array.from({ length: 100 }, (_, seed) => {
    const [own, ...others] = packages(count, seed);
    const company = (more: Unit[]) =>
      layersOf([...more, ...others])
        .flatMap((names) => names.filter((name) => name !== own.name).join() || [])
        .join('|');
    const [before, after] = change(own, seed);
    return company(before) !== company(after);
  });
  return moves.filter(Boolean).length / moves.length;
}

test.for([60, 600])('among %i packages, an upgrade or a small new one rarely moves another', (count) => {
  expect(shareOfMoves(count, (own) => [[own], [{ ...own, bytes: Math.round(own.bytes * 1.03) }]])).toBeLessThan(0.05);
  expect(shareOfMoves(count, (own) => [[], [{ ...own, bytes: 20_000 }]])).toBeLessThan(0.05);
});

test('a new package that takes a layer of its own makes two others one, and moves no more', () => {
  const before = layersOf(packages(200, 1));
  const after = layersOf([...packages(200, 1), unit('large', 4e7)]);
  const added = after.filter((names) => !before.some((old) => old.join() === names.join()));
  expect(added).toEqual([['large'], expect.any(Array)]);
});

test('packages of one size never move each other', () => {
  const alike = Array.from({ length: 400 }, (_, index) => unit(`p${index}`, 30_000));
  for (let count = 300; count < 400; count++) {
    const before = layersOf(alike.slice(0, count)).map(String);
    expect(layersOf(alike.slice(0, count + 1)).filter((names) => !before.includes(`${names}`)).length).toBe(1);
  }
});

test('system packages and the project move no package', () => {
  const own = packages(200, 1);
  const others = [
    unit('libc', 9e6, 'system'),
    unit('curl', 1e6, 'system'),
    unit('/app', 5e7, 'files'),
    unit('/opt', 5e7, 'files'),
  ];
  expect(layersOf([...own, ...others])).toEqual(expect.arrayContaining(layersOf(own)));
});

test("what no COPY wrote lies apart from the project's files, and below them", () => {
  const tool = Array.from({ length: 30 }, (_, index) => unit(`/opt/tool/${index}`, 5e6, 'files'));
  const layers = layersOf([unit('/app/src', 4e5, 'files'), unit('/app/public', 3e7, 'files'), ...tool]);
  expect(layers.slice(-3)).toEqual([['/app/public'], ['/app/src'], []]);
});

test('folders of images lie apart from the code beside them, and below it', () => {
  const folders = ['a', 'b', 'c', 'd', 'e', 'f', 'g', 'h'].map((name) => `/app/${name}`);
  const code = folders.map((folder) => unit(folder, 1e5, 'files', { paths: 30 }));
  const images = folders.map((folder) => unit(`${folder}/images`, 4e6, 'files', { paths: 10 }));
  expect(layersOf([...code, ...images]).at(-2)).toEqual(folders);
});
