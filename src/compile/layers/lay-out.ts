// Lays an image out by package. docs/architecture.md walks through it.
import { randomUUID } from 'node:crypto';
import { messageOf } from '../../base/errors.ts';
import { joinPath } from '../../base/paths.ts';
import { count } from '../../base/strings.ts';
import { platformId } from '../../llb/platform.ts';
import { isImage } from '../../llb/sources.ts';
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
import { NewRunner } from './new-runner.ts';
import { shippedStages } from './shipped.ts';
import { LayerSteps, statesBeforeCommands } from './steps.ts';

type Target = Source & { readonly trail: Trail };

/** Call it as early as may be, for the image that is exported. */
export function expectLayout(build: Build, target: Target, layouts: Layouts): void {
  const { verify, multiPlatform } = build.options;
  if (verify || multiPlatform || layouts.obstacleFor(undefined, target.platform)) return;
  const steps = stepsFor(build, target, layouts, '');
  const base = target.trail.bottom.state;
  // A managed parent's layers are not known yet.
  if (!steps.setup.canMerge || (base.output && !isImage(base))) return;
  layouts.newRunner ??= new NewRunner({ ...layouts.setup, steps, lineage: lineageOf(build, target, layouts), base });
}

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
  const { bottom } = target.trail;
  const steps = stepsFor(build, target, layouts, isAfresh ? randomUUID() : '');
  const { canMerge } = steps.setup;
  // Layers that were made under a salt have other keys than a later build would ask for.
  const newRunner = build.parentName === undefined && !isAfresh ? layouts.newRunner : undefined;
  const cached = (await newRunner?.beforePlan()) ?? [];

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
    const inputs = { plain: state, base: bottom.state, earlier, cached, sources: grafts.map(({ from }) => from) };
    const plan = steps.plan({ ...request, grafts: grafts.map(({ graft }) => graft) }, inputs);
    const report = await readJson<PlanReport>(await engine.solve(plan), PLAN_FILE);
    plans.push(plan);
    if (report.kind === 'refusal') return { reason: report.reason };
    if (report.kind === 'unfit-grafts') {
      for (const [position, { step }] of grafts.entries()) if (report.grafts.includes(position)) chosen.delete(step);
      continue;
    }

    const stacked = steps.stack(bottom.state, report.layers);
    const [noted] = await Promise.all([newRunner?.note(report.layers), evaluate(engine, stacked)]);
    layouts.outcome.plans.push(...plans, ...(noted ? [noted] : []));
    layouts.outcome.reports.push(
      `${build.parentName ?? 'the image'} has ${count(report.layers.length, 'layer')} by package`,
    );
    const history = historyWithLayers(target.image, bottom.image, report.layers, build.epoch ?? report.created / 1000);
    return { ...target, state: stacked, image: { ...target.image, history } };
  }
}

function stepsFor(build: Build, { platform }: Target, { setup }: Layouts, salt: string): LayerSteps {
  const { verify, multiPlatform } = build.options;
  return new LayerSteps({
    engine: setup.engine,
    canMerge: build.host.supports('mergeop') && build.host.supports('diffop'),
    title: [multiPlatform && platformId(platform), build.parentName, 'layers'].filter(Boolean).join(' '),
    scope: verify?.mode === 'apart' ? verify.id : '',
    salt,
  });
}

function lineageOf(build: Build, { platform }: Target, { setup }: Layouts): string {
  const instructions = shippedStages(build).map(({ baseName, node }) => [
    baseName,
    node.instructions.map(({ statement }) => statement.text),
  ]);
  return hashOf([setup.place, build.parentName, platformId(platform), instructions]);
}

function describeImage(
  build: Build,
  target: Target,
  layouts: Layouts,
): Omit<PlanRequest, 'grafts' | 'earlierStates' | 'isClassicStore' | 'isAfresh'> {
  const { trail } = target;
  // The root says nothing of where the project is.
  const destinations = newestFirst(trail.destinations)
    .map((path) => joinPath(path))
    .filter((path) => path !== '/');
  return {
    lineage: lineageOf(build, target, layouts),
    mostLayers: layersAllowed(trail.bottom.image, build.auto.mostLayers),
    mostPaths: MOST_PATHS,
    destinations: [...new Set(destinations)],
    epoch: build.epoch,
  };
}
