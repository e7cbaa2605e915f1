import { inBackground } from '../../base/memo.ts';
import type { State } from '../../llb/state.ts';
import { BuildError, locate } from '../../syntax/diagnostic.ts';
import { builds, evaluate } from '../engine.ts';
import { NoSeed } from './no-seed.ts';
import type { SeedIdentity } from './notices.ts';
import { addPass, layAside } from './passes.ts';
import { asWritten, type Group, type View } from './prepared.ts';
import type { Seeding } from './seeding.ts';

/** Our own steps are over by then. One that is not is the user's, and the rest of the build should not wait for it. */
const OWN_STEP_MILLISECONDS = 700;

/** How a group is built when it has no seed. */
export type CleanPass = (reason: NoSeed) => { readonly view: View; readonly label: string | undefined };

/** Calls `addPasses`, which adds nothing until it is sure of its seed. If it has none, the steps run once from clean. */
export async function seedOrClean(
  group: Group,
  { seeding, identity }: { readonly seeding: Seeding; readonly identity: SeedIdentity },
  addPasses: () => Promise<void>,
  clean: CleanPass = ({ label }) => ({ view: asWritten, label }),
): Promise<void> {
  let reason = seeding.notices.verdict(identity);
  try {
    if (!reason) return await whileWaiting(seeding, addPasses());
  } catch (error) {
    if (error instanceof BuildError) throw locate(error, identity.at);
    // A step above that fails is no fault of the seed's. The plain steps will report it.
    const isQuiet = group.stage.ignoresCache || (!(error instanceof NoSeed) && (await failsAnyway(group, seeding)));
    reason = isQuiet ? undefined : seeding.notices.giveUp(identity, NoSeed.from(error, 'unreadable'));
  }
  addPass(group, { seeding, ...(reason ? clean(reason) : { view: asWritten, label: undefined }) });
}

async function failsAnyway(group: Group, seeding: Seeding): Promise<boolean> {
  const { copies, runs } = group;
  const readers = [...copies.flatMap(({ actions }) => actions), ...runs.flatMap(({ binds }) => [...binds.keys()])];
  const states = new Set([layAside(group, asWritten, undefined).before, ...readers.map(({ from }) => from)]);
  return (await Promise.all([...states].map((state) => builds(seeding.setup.engine, state)))).includes(false);
}

/** Has the engine get on with all that is compiled so far, if `work` turns out to be waiting for a real step. */
function whileWaiting<T>({ graph, setup }: Seeding, work: Promise<T>): Promise<T> {
  const started = new Set<State>();
  const timer = setInterval(() => {
    for (const { state } of graph.stages) if (!started.has(state)) inBackground(evaluate(setup.engine, state));
    for (const { state } of graph.stages) started.add(state);
  }, OWN_STEP_MILLISECONDS);
  return work.finally(() => clearInterval(timer));
}
