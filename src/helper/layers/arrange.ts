// Deals units out to layers. It knows nothing of earlier builds: equal units always give equal layers.
//
// A section starts as one layer. The layer that a change is expected to cost most is halved, again and again, until the
// section has its share. How a layer is halved depends on names and rough sizes alone, so a unit that comes, goes or
// changes moves no other, unless it tips the choice of which layer is halved last.
//
//   packages ─┬─ 2 MB and more ─┬─ hash 0…      files ─┬─ /opt/model.bin
//             │                 └─ hash 1…             └─ the rest ─┬─ /app/public
//             └─ the rest ─┬─ 128 kB and more …                     └─ the rest
//                          └─ the rest …
import { hash } from 'node:crypto';
import { bytesOf, SECTIONS, type Section, type Unit } from './unit.ts';

export interface Group {
  readonly section: Section;
  readonly units: readonly Unit[];
}

interface Halves {
  readonly lower: Unit[];
  readonly upper: Unit[];
  /** Many units were parted by chance, so neither half is dearer for a reason that lasts. */
  readonly isEven?: boolean;
}

interface Splitter {
  /** A smaller layer costs less to push again than a second one costs to make. */
  readonly leastBytes: number;
  /** How likely a unit is to change, beside the others of its section. */
  chanceOf(unit: Unit): number;
  halve(units: readonly Unit[]): Halves | undefined;
}

/** Of 24 layers. The shares are fixed, so that a first system package takes no layer from the others. */
const SHARES = { all: 24, system: 4, files: 4, mostFiles: 8 } as const;
const LEAST_FOR_EVEN_HALVES = 16;
/** System packages are few and have few layers, so with finer classes one more would often tip the first halving. */
const SIZE_CLASSES = { packages: [1 << 25, 1 << 23, 1 << 21, 1 << 19, 1 << 17], system: [1 << 25, 1 << 23, 1 << 21] };
/** A folder whose files are this large on average holds images, fonts or bundles. */
const ASSET_BYTES = [1 << 17, 1 << 15];
/** Files that no COPY wrote, beside those that one did. */
const CHANCE_OF_COLD_FILE = 0.001;

/** The lowest layer first. The last is the top one, which may have no unit. */
export function arrange(units: readonly Unit[], mostLayers: number, destinations: readonly string[]): Group[] {
  const shares = sharesOf(mostLayers);
  const homeOf = (section: Section): Section => {
    if (shares[section] > 0) return section;
    return section === 'system' ? homeOf('packages') : 'top';
  };
  const groups: Group[] = [];
  for (const section of SECTIONS) {
    const own = units.filter((unit) => homeOf(unit.section) === section);
    if (own.length === 0 && section !== 'top') continue;
    const spare = mostLayers - groups.length - shares.top;
    const layers =
      section === 'files'
        ? split(own, Math.min(spare, Math.max(shares.files, SHARES.mostFiles)), byFolder(destinations))
        : split(own, shares[section], byName(section === 'system' ? SIZE_CLASSES.system : SIZE_CLASSES.packages));
    groups.push(...layers.map((layer) => ({ section, units: layer })));
  }
  return groups;
}

/** A section with no share joins another. */
function sharesOf(mostLayers: number): Record<Section, number> {
  const system = Math.floor((mostLayers * SHARES.system) / SHARES.all);
  const records = system > 1 ? 1 : 0;
  const files = mostLayers < 3 ? 0 : Math.max(1, Math.floor((mostLayers * SHARES.files) / SHARES.all));
  return { system, 'system-records': records, packages: mostLayers - system - records - files - 1, files, top: 1 };
}

function split(units: Unit[], most: number, { leastBytes, chanceOf, halve }: Splitter): Unit[][] {
  const describe = (own: Unit[], expectedCost?: number): { units: Unit[]; cost: number } => ({
    units: own,
    cost: bytesOf(own) < leastBytes ? 0 : (expectedCost ?? costOf(own, chanceOf)),
  });
  const layers = [describe(units)];
  while (layers.length < most) {
    const dearest = layers.reduce((worst, layer) => (layer.cost > worst.cost ? layer : worst));
    if (dearest.cost === 0) break;
    const halves = halve(dearest.units);
    // With their real costs, one more unit could put one even half ahead of the other.
    const cost = halves?.isEven ? dearest.cost / 4 : undefined;
    if (halves) layers.splice(layers.indexOf(dearest), 1, describe(halves.lower, cost), describe(halves.upper, cost));
    else dearest.cost = 0;
  }
  return layers.map((layer) => layer.units);
}

function byName(sizeClasses: readonly number[]): Splitter {
  return {
    leastBytes: 1 << 18,
    // Large packages are released more often than small ones, but not in step with their size.
    chanceOf: ({ bytes }) => Math.sqrt(bytes),
    halve: (units) =>
      halveByRandomNames(units) ?? halveBySize(units, sizeClasses) ?? halveByHash(units, ({ name }) => name),
  };
}

/** Those change whenever their step runs, and would take the packages beside them along. */
function halveByRandomNames(units: readonly Unit[]): Halves | undefined {
  const halves = partition(units, ({ hasRandomName }) => !hasRandomName);
  return halves.upper.length > 0 && bytesOf(halves.lower) >= bytesOf(units) / 8 ? halves : undefined;
}

/** Most packages are small, and so are most changes. They should not send a large package again. */
function halveBySize(units: readonly Unit[], sizeClasses: readonly number[]): Halves | undefined {
  const total = bytesOf(units);
  const isWorthALayer = (part: readonly Unit[]): boolean =>
    bytesOf(part) >= total / 8 || part.length >= units.length / 4;
  return sizeClasses
    .map((least) => partition(units, ({ bytes }) => bytes >= least))
    .find(({ lower, upper }) => isWorthALayer(lower) && isWorthALayer(upper));
}

/** By the first bit in which the names' hashes differ. */
function halveByHash(units: readonly Unit[], nameOf: (unit: Unit) => string): Halves | undefined {
  const hashes = units.map((unit) => hash('sha256', nameOf(unit), 'buffer').readInt32BE());
  const differing = hashes.reduce((bits, own) => bits | (own ^ (hashes[0] ?? 0)), 0);
  if (differing === 0) return undefined;
  const bit = 1 << (31 - Math.clz32(differing));
  const halves = partition(units, (_, index) => ((hashes[index] ?? 0) & bit) === 0);
  return { ...halves, isEven: new Set(hashes).size >= LEAST_FOR_EVEN_HALVES };
}

function byFolder(destinations: readonly string[]): Splitter {
  const isCopied = ({ name }: Unit): boolean => destinations.some((folder) => `${name}/`.startsWith(`${folder}/`));
  const chanceOf = (unit: Unit): number => unit.paths * (isCopied(unit) ? 1 : CHANCE_OF_COLD_FILE);
  return {
    leastBytes: 1 << 20,
    chanceOf,
    halve(units) {
      if (units.length < 2) return undefined;
      const total = bytesOf(units);
      const large = units.find(({ isLargeFile, bytes }) => isLargeFile && bytes >= total / 4);
      if (large) return partition(units, (unit) => unit === large);
      // Most commits change code, which is small files that a COPY wrote. The rest lies lower, if that halves the cost.
      const apartFromCode = [
        partition(units, (unit) => !isCopied(unit)),
        ...ASSET_BYTES.map((least) => partition(units, ({ bytes, paths }) => bytes / paths >= least)),
      ];
      const most = costOf(units, chanceOf) / 2;
      const paying = apartFromCode.find(
        ({ lower, upper }) => costOf(lower, chanceOf) + costOf(upper, chanceOf) <= most,
      );
      return paying ?? halveByBranch(units, total);
    },
  };
}

/** The bytes that are pushed again, times how likely that is. */
function costOf(units: readonly Unit[], chanceOf: Splitter['chanceOf']): number {
  return bytesOf(units) * units.reduce((sum, unit) => sum + chanceOf(unit), 0);
}

/** Below the folder that holds them all, takes the largest branch from the rest, or with no large one, half of them. */
function halveByBranch(units: readonly Unit[], total: number): Halves | undefined {
  const paths = new Map(units.map((unit) => [unit, unit.name.split('/')]));
  const [first = []] = paths.values();
  let depth = 0;
  while (depth < first.length && units.every((unit) => paths.get(unit)?.[depth] === first[depth])) depth++;
  const branchOf = (unit: Unit): string => paths.get(unit)?.[depth] ?? '';

  const sizes = new Map<string, number>();
  for (const unit of units) sizes.set(branchOf(unit), (sizes.get(branchOf(unit)) ?? 0) + unit.bytes);
  const [largest, bytes] = [...sizes].reduce((most, branch) => (branch[1] > most[1] ? branch : most));
  if (sizes.size < 2 || bytes < total / 4) return halveByHash(units, branchOf);
  return partition(units, (unit) => branchOf(unit) === largest);
}

function partition(units: readonly Unit[], isLower: (unit: Unit, index: number) => boolean): Halves {
  return { lower: units.filter(isLower), upper: units.filter((unit, index) => !isLower(unit, index)) };
}
