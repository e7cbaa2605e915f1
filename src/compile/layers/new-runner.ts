// A new runner has a cache to import, but no layer unpacked and no file listed. This does both while the steps run.
//
// Invariant: all of it is only a head start. Which layers the image gets does not depend on it.
import { definitionDigestOf } from '../../llb/marshal.ts';
import type { State } from '../../llb/state.ts';
import type { PlannedLayer } from '../../protocol/layers.ts';
import { hashOf } from '../../protocol/seeds.ts';
import { type Engine, evaluate } from '../engine.ts';
import { TextRegister, TimeRegister } from '../registers.ts';
import type { Trail } from '../stages/trail.ts';
import { type LayerSteps, statesBeforeCommands } from './steps.ts';

export interface Runner {
  readonly engine: Engine;
  /** The builder unpacks the images that it exports. */
  readonly unpacksImages: boolean;
  /** The build has a `--cache-from`. */
  readonly importsCache: boolean;
  /** Ends when the image is solved. */
  readonly signal: AbortSignal;
}

export interface NewRunnerSetup extends Runner {
  readonly steps: LayerSteps;
  readonly lineage: string;
  readonly base: State;
}

export class NewRunner {
  /** The last build's layers. They travel with the cache. */
  private readonly lastLayers: TextRegister;
  private readonly stored: ReturnType<TextRegister['read']>;
  /** It stays on the builder, and is set once that has laid out this image. */
  private readonly visit: TimeRegister;
  /** Empty on a builder that is not new. */
  private readonly imported: Promise<readonly PlannedLayer[]>;
  private listings: Promise<unknown> = Promise.resolve();

  constructor(private readonly setup: NewRunnerSetup) {
    const { engine, lineage, base } = setup;
    const key = hashOf([lineage, definitionDigestOf(base)]);
    this.lastLayers = new TextRegister(engine, key, {
      read: "[layers] look for the last build's layers",
      write: "[layers] note this build's layers",
    });
    this.visit = new TimeRegister(engine, key, {
      read: '[layers] check for a new builder',
      write: '[layers] note this builder',
    });
    this.stored = this.lastLayers.read();
    this.imported = this.importLastLayers().catch(() => []);
  }

  /** For a state that the image is likely to stand on. The plan then reads only the folders that have changed since. */
  listEarly(state: State, trail: Trail): void {
    const { engine, steps, lineage, base } = this.setup;
    const listing = steps.list(lineage, { plain: state, base, earlier: statesBeforeCommands(trail) });
    this.listings = Promise.all([this.imported, this.listings])
      .then(([imported]) => (imported.length > 0 ? evaluate(engine, listing) : undefined))
      .catch(() => {});
  }

  /** Waits for what the plan gains from, and gives the layers that it need not pack. */
  async beforePlan(): Promise<readonly PlannedLayer[]> {
    await this.listings;
    return this.imported;
  }

  /** Gives the state that must travel with the cache. */
  async note(layers: readonly PlannedLayer[]): Promise<State> {
    const text = JSON.stringify(layers);
    const [stored, imported] = await Promise.all([this.stored, this.imported]);
    const isNews = stored.text !== text;
    const [state] = await Promise.all([
      isNews ? this.lastLayers.write(text) : stored.state,
      (isNews || imported.length > 0) && this.visit.write(Date.now()),
    ]);
    return state;
  }

  private async importLastLayers(): Promise<readonly PlannedLayer[]> {
    const { engine, steps, base, importsCache, unpacksImages, signal } = this.setup;
    const [{ text }, visited] = await Promise.all([this.stored, importsCache && this.visit.read()]);
    if (!text || !importsCache || visited) return [];
    const layers: PlannedLayer[] = JSON.parse(text);
    const image = await engine.solve(steps.stack(base, layers, "fetch the last build's layers"), signal);
    await image.evaluate();
    // An imported merge is a chain of layers. To read it is to make the very snapshots that the export will look for.
    if (unpacksImages) image.isFolder('/').catch(() => {});
    return layers;
  }
}
