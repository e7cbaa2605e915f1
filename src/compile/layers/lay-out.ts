// Lays an image out by package. docs/architecture.md walks through it.
import { randomUUID } from 'node:crypto';
import { messageOf } from '../../base/errors.ts';
import { joinPath } from '../../base/paths.ts';
import { count } from '../../base/strings.ts';
import { platformId } from '../../llb/platform.ts';
import type { State } from '../../llb/state.ts';
import { MOST_PATHS, PLAN_FILE, type PlanReport, type PlanRequest } from '../../protocol/layers.ts';
import { hashOf } from '../../protocol/seeds.ts';
import type { Build } from '../build.ts';
import { evaluate } from '../engine.ts';
import { readJson } from '../helper.ts';
import type { Source } from '../sources/source.ts';
import { newestFirst, type Trail } from '../stages/trail.ts';
import { possibleGrafts, sketchOf } from './grafts.ts';
import { historyWithLayers, layersAllowed } from './history.ts';
import type { Layouts, Obstacle } from './layouts.ts';
import { shippedStages } from './shipped.ts';
import { LayerSteps } from './steps.ts';

/** Each is one more mount of the plan. Only hard links to files from before these may differ from the plain image's. */
const MOST_EARLIER_STATES = 32;

type Target = Source & { readonly trail: Trail };

/** Gives the target with its plain layers where it cannot be laid out, and says why. */
export async function layOut(build: Build, target: Target, layouts: Layouts): Promise<Source> {
  const { outcome, setup } = layouts;
  const subject = build.parentName ?? 'the image';
  const keepPlain = ({ reason, hint }: Obstacle): Source => {
    const message = `${subject} keeps its plain layers, as ${reason}`;
    build.host.warn({ code: 'layers', message, spans: [], hint });
    outcome.reports.push(message);
    return target;
  };
  const known = layouts.obstacleFor(build.parentName, target.platform);
  if (known) return keepPlain(known);

  const result = await tryLayout(build, target, layouts, false).catch(async () => {
    // A step of the Dockerfile that has failed will do so again in its own place, where it is dealt with.
    const failure = await evaluate(setup.engine, target.state).catch((own: unknown) => own);
    outcome.failure ??= failure;
    if (failure) return target;
    const failed = (again: unknown): Obstacle => ({ reason: `laying it out has failed: ${messageOf(again)}` });
    return tryLayout(build, target, layouts, true).catch(failed);
  });
  if (!('reason' in result)) return result;
  layouts.refuse(build.parentName, result);
  outcome.mustCompileAgain ||= build.options.seeding?.graph.standsOnDelta(target.state) ?? false;
  return keepPlain(result);
}

/** `isAfresh` takes no short cut: every COPY is run, every file is read, and every layer is packed. */
async function tryLayout(
  build: Build,
  target: Target,
  layouts: Layouts,
  isAfresh: boolean,
): Promise<Source | Obstacle> {
  const { engine } = layouts.setup;
  const { verify, multiPlatform } = build.options;
  const { bottom } = target.trail;
  const canMerge = build.host.supports('mergeop') && build.host.supports('diffop');
  const title = [multiPlatform && platformId(target.platform), build.parentName, 'layers'].filter(Boolean).join(' ');
  const scope = verify?.mode === 'apart' ? verify.id : '';
  const steps = new LayerSteps({ engine, canMerge, title, scope, salt: isAfresh ? randomUUID() : '' });

  const earlier = canMerge ? statesBeforeCommands(target.trail) : [];
  const request = {
    ...describeImage(build, target, layouts),
    earlierStates: earlier.length,
    isClassicStore: !canMerge,
    isAfresh,
  };
  const chosen = isAfresh ? new Set<never>() : possibleGrafts(target.trail);
  const plans: State[] = [];
  for (;;) {
    const { state, grafts } = sketchOf(target.state, target.trail, chosen);
    const inputs = { plain: state, base: bottom.state, earlier, sources: grafts.map(({ from }) => from) };
    const plan = steps.plan({ ...request, grafts: grafts.map(({ graft }) => graft) }, inputs);
    const report = await readJson<PlanReport>(await engine.solve(plan), PLAN_FILE);
    plans.push(plan);
    if (report.kind === 'refusal') return { reason: report.reason };
    if (report.kind === 'unfit-grafts') {
      for (const [position, { step }] of grafts.entries()) if (report.grafts.includes(position)) chosen.delete(step);
      continue;
    }

    const stacked = steps.stack(bottom.state, report.layers);
    await evaluate(engine, stacked);
    layouts.outcome.plans.push(...plans);
    layouts.outcome.reports.push(
      `${build.parentName ?? 'the image'} has ${count(report.layers.length, 'layer')} by package`,
    );
    const history = historyWithLayers(target.image, bottom.image, report.layers, build.epoch ?? report.created / 1000);
    return { ...target, state: stacked, image: { ...target.image, history } };
  }
}

function describeImage(
  build: Build,
  { trail, platform }: Target,
  { setup }: Layouts,
): Omit<PlanRequest, 'grafts' | 'earlierStates' | 'isClassicStore' | 'isAfresh'> {
  const instructions = shippedStages(build).map(({ baseName, node }) => [
    baseName,
    node.instructions.map(({ statement }) => statement.text),
  ]);
  // The root says nothing of where the project is.
  const destinations = newestFirst(trail.destinations)
    .map((path) => joinPath(path))
    .filter((path) => path !== '/');
  return {
    lineage: hashOf([setup.place, build.parentName, platformId(platform), instructions]),
    mostLayers: layersAllowed(trail.bottom.image, build.auto.mostLayers),
    mostPaths: MOST_PATHS,
    destinations: [...new Set(destinations)],
    epoch: build.epoch,
  };
}

function statesBeforeCommands({ steps, bottom }: Trail): State[] {
  const commands = newestFirst(steps).filter(
    ({ below, fileStep }) => !fileStep && below.output !== bottom.state.output,
  );
  return commands.slice(0, MOST_EARLIER_STATES).map(({ below }) => below);
}
