// A seed whose files come from a point that the Dockerfile names, in either spelling.
import { inBackground } from '../../../base/memo.ts';
import { joinPath } from '../../../base/paths.ts';
import { isImage } from '../../../llb/sources.ts';
import type { FileRecord } from '../../../protocol/seeds.ts';
import { locate } from '../../../syntax/diagnostic.ts';
import { isManifest } from '../../../tools/manifests.ts';
import { showPath } from '../../../tools/paths.ts';
import type { Step } from '../../stages/step.ts';
import { seedOrClean } from '../attempt.ts';
import { addCarriedPasses, planCarry, type Trust } from '../carry.ts';
import { GROUP_WRITE } from '../changes.ts';
import { type Comparison, changesOf, isIdentical, missingSource, objectionTo } from '../comparison.ts';
import { identityOf } from '../identity.ts';
import { findInputs, type Input, todaysView } from '../inputs.ts';
import { NoSeed } from '../no-seed.ts';
import type { SeedIdentity } from '../notices.ts';
import { addPass, addTwoPasses, seedView } from '../passes.ts';
import { asWritten, firstRunOf, type Group, type Reader, type View } from '../prepared.ts';
import { scanToday } from '../scan.ts';
import type { Scanned } from '../scanned.ts';
import type { Seeding } from '../seeding.ts';
import { findSeed } from './find.ts';
import type { Point } from './point.ts';

const REMEDY = 'The files at the seed point no longer build with this Dockerfile. Point the seed at newer ones.';
const BELOW_DELTA = 'a step above took a delta pass, so no seed pass could be in the cache';

type Labelled = Comparison & { readonly label: string | undefined };

/** `COPY --seed`: any file may differ, `.git` is left out, and files agree if git would say so. */
export function seedCopies(group: Group, step: Step, seeding: Seeding): Promise<void> {
  const identity = { ...identityOf(step), remedy: REMEDY };
  const paths = new Set<Reader>(group.copies.flatMap(({ actions, copy }) => actions.slice(0, copy.sources.length)));
  // A build that has lost its seed must not start to ship the repository.
  const readsAll = new Set<Reader>(
    group.copies.flatMap(({ copy, actions }) =>
      copy.sources.some((path) => joinPath('/', path) === '/') ? actions : [],
    ),
  );
  const cleanView: View = (reader) => (readsAll.has(reader) ? withoutRepositories(reader) : reader);

  const addPasses = async (): Promise<void> => {
    // An empty `.git` is sent, so that the scan can tell that it leaves one out.
    const leaveOut = (point: Point | undefined): string[] => [point ? '**/.git/*' : '**/.git'];
    const inputs = await findInputs(group, (reader) => paths.has(reader), { leaveOut });
    const comparisons = await compareAll(inputs, seeding, false);
    const missing = comparisons.map(({ input, today }) => missingSource(input, today)).find(Boolean);
    const today = todaysView(inputs);
    const view: View = (reader) => {
      const own = today(reader);
      return own && withoutRepositories(own);
    };
    // The plain COPY has the error for a source that does not exist today.
    if (missing) addPass(group, { view: cleanView, label: `no seed (${missing} is missing)`, seeding });
    else
      addNamedPasses(
        group,
        comparisons,
        { today: view, exact: false, isOnePass: comparisons.every(agreesToGit) },
        seeding,
        identity,
      );
  };
  return seedOrClean(group, { seeding, identity }, addPasses, ({ label }) => ({ view: cleanView, label }));
}

/** `RUN --seed=<point>`. The point stands for the build context, or, where nothing reads that, for the other sources. */
export function seedRuns(group: Group, point: Point, seeding: Seeding, trust: Trust | undefined): Promise<void> {
  const identity = { ...identityOf(firstRunOf(group).step), remedy: REMEDY };
  return seedOrClean(group, { seeding, identity }, async () => {
    const all = await findInputs(group, ({ from }) => !isImage(from));
    const isContext = ({ from, isInline }: Input): boolean => from === undefined && !isInline;
    const seeded = all.some(isContext) ? all.filter(isContext) : all.filter(({ isInline }) => !isInline);
    if (seeded.length === 0) throw NoSeed.withoutInputs();
    const inputs = all.map((input) => (seeded.includes(input) ? { ...input, point } : input));
    const comparisons = await compareAll(inputs, seeding, true);

    const objections = await Promise.all(comparisons.map((one) => objectionToPoint(one, trust ? undefined : group)));
    let objection = objections.find(Boolean);
    const today = todaysView(inputs);
    const isOnePass = comparisons.every(isIdentical);
    if (trust && !objection && !isOnePass && !seeding.graph.standsOnDelta(group.base)) {
      const views = { seedGroup: group, seedView: seedView(comparisons, true), todayView: today };
      const setup = { ...views, label: `seed pass (${pointsOf(comparisons)})`, trust, shippedPrefixes: [], seedId: '' };
      const carried = await planCarry(group, setup, seeding.setup.engine);
      if (typeof carried !== 'string') return addCarriedPasses(group, carried, seeding, identity);
      objection = carried;
    }
    if (objection) addPass(group, { view: asWritten, label: `no seed (${objection})`, seeding });
    else addNamedPasses(group, comparisons, { today, exact: true, isOnePass }, seeding, identity);
  });
}

/** The files that may differ are limited only for a `trusted` group, whose commands we do not know. */
async function objectionToPoint(comparison: Labelled, trusted: Group | undefined): Promise<string | undefined> {
  const { input, today, seed, label } = comparison;
  const missing = missingSource(input, today);
  if (missing) return `${showPath(missing)} is missing`;
  const unmounted = input.mountedBy && missingSource(input, seed);
  if (unmounted) return `${label} has no ${showPath(unmounted)} to mount`;
  return trusted && objectionTo(await changesOf(comparison, GROUP_WRITE), input, trusted);
}

function pointsOf(comparisons: readonly Labelled[]): string {
  return [...new Set(comparisons.flatMap(({ label }) => label ?? []))].join(', ');
}

/**
 * Where the files agree, the seed pass is all there is. It still reads the seed's files and not today's, so that its
 * cache keys are those of every branch's seed pass.
 */
function addNamedPasses(
  group: Group,
  comparisons: readonly Labelled[],
  { today, exact, isOnePass }: { readonly today: View; readonly exact: boolean; readonly isOnePass: boolean },
  seeding: Seeding,
  identity: SeedIdentity,
): void {
  const points = pointsOf(comparisons);
  const view = seedView(comparisons, true);
  if (isOnePass) addPass(group, { view, label: `one pass (same as ${points})`, seeding });
  else if (seeding.graph.standsOnDelta(group.base))
    addPass(group, { view: today, label: `no seed (${BELOW_DELTA})`, seeding });
  else {
    const delta = { comparisons, today, exact, seedId: '', buildId: String(seeding.setup.now) };
    addTwoPasses(group, { view, label: `seed pass (${points})`, seeding, identity }, delta);
  }
}

/** Looks at both sides of every input at once. One with no point is its own seed. */
function compareAll(inputs: readonly Input[], seeding: Seeding, exact: boolean): Promise<Labelled[]> {
  const compare = async (input: Input): Promise<Labelled> => {
    const { step, point, selections, ignore } = input;
    const pending = inBackground(scanToday(seeding.setup.engine, input.today, selections, exact));
    const todaysFiles = async (): Promise<{ path: string; executable: boolean }[]> =>
      (await (await pending).listing())
        .filter(({ kind }) => kind === 'file')
        .map(({ path, mode }) => ({ path, executable: (mode & 0o100) !== 0 }));
    const lookup = { step, seeding, request: { selections, ignore, extract: true }, todaysFiles };
    const found = point && inBackground(findSeed(point, lookup));
    const today = await pending;
    if (today.report.repository) warnOfRepository(today.report.repository, step, seeding);
    let seed = await found;
    if (point && seed && (await differsAsOnWindows(today, seed)))
      seed = await findSeed(point, { ...lookup, request: { ...lookup.request, isAllExecutable: true } });
    return { input, today, seed: seed ?? today, label: seed?.label };
  };
  return Promise.all(
    inputs.map((input) =>
      compare(input).catch((error: unknown) => {
        throw locate(error, input.step.node.statement.span);
      }),
    ),
  );
}

/** A client on Windows marks every file executable. One script alone may well have been made so on purpose. */
async function differsAsOnWindows(today: Scanned, seed: Scanned): Promise<boolean> {
  if (today.report.digest === seed.report.digest) return false;
  const filesOf = async (side: Scanned): Promise<FileRecord[]> =>
    (await side.listing()).filter(({ kind }) => kind === 'file');
  const isProgram = ({ mode }: FileRecord): boolean => (mode & 0o100) !== 0;
  const files = await filesOf(today);
  const isTelling = files.length > 1 || files.some(({ path }) => isManifest(path));
  return isTelling && files.every(isProgram) && !(await filesOf(seed)).every(isProgram);
}

function warnOfRepository(path: string, step: Step, seeding: Seeding): void {
  const hint =
    'If the build needs it, as for a version number, write a plain COPY and RUN --seed. If not, add it to .dockerignore.';
  seeding.notices.warnOnce(
    `COPY --seed leaves out ${showPath(path)}, which a plain COPY would copy`,
    step.node.statement.span,
    hint,
  );
}

function agreesToGit({ today, seed }: Comparison): boolean {
  return today.report.selections.every(({ digest, found }, index) => {
    const then = seed.report.selections[index];
    return digest === then?.digest && String(found) === String(then.found);
  });
}

function withoutRepositories<Kind extends Reader>(reader: Kind): Kind {
  return reader.kind === 'copy' ? { ...reader, exclude: [...(reader.exclude ?? []), '**/.git'] } : reader;
}
