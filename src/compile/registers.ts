// Two ways to keep a value in the build cache. In both, the value is no part of the step's key: to solve the step is
// to get the value that it last ran with, and to solve it with `ignoreCache` is to replace that. Builds that overlap
// share their steps, so a value may be out of date. No result may depend on its being the latest.
import { State } from '../llb/state.ts';
import { UNKEYED_VARIABLE } from '../protocol/names.ts';
import { LEDGER_FILE, SEED_MOUNTS } from '../protocol/seeds.ts';
import { type Engine, evaluate } from './engine.ts';
import { outputAt, runHelper } from './helper.ts';
import { mountOf } from './seeds/scan.ts';

/** The progress lines of a register's steps. */
export interface RegisterNames {
  readonly read: string;
  readonly write: string;
}

const STAMP = 'stamp';

/** A text for one key on top of certain filesystems. It is passed in a proxy variable, and can travel with `--cache-to`. */
export class TextRegister {
  constructor(
    private readonly engine: Engine,
    private readonly key: string,
    private readonly names: RegisterNames,
    private readonly below: readonly State[] = [],
  ) {}

  /** Gives the empty text if there is no value. */
  async read(): Promise<{ text: string; state: State }> {
    const state = this.step('', false);
    const bytes = await (await this.engine.solve(state)).read(LEDGER_FILE);
    return { text: new TextDecoder().decode(bytes), state };
  }

  async write(text: string): Promise<State> {
    const state = this.step(text, true);
    await evaluate(this.engine, state);
    return state;
  }

  private step(text: string, ignoreCache: boolean): State {
    const below = this.below
      .filter(({ output }) => output)
      .map((state, index) => mountOf({ state }, `${SEED_MOUNTS.input}/${index}`));
    const mounts = [...below, outputAt(SEED_MOUNTS.report)];
    const command = {
      args: ['seed-ledger', this.key],
      mounts,
      proxy: { [UNKEYED_VARIABLE.field]: text },
      keyRootByContent: true,
    };
    const name = ignoreCache ? this.names.write : this.names.read;
    return runHelper(this.engine, command, { name, ignoreCache }).mount(SEED_MOUNTS.report);
  }
}

/** A time that stays on this builder. It is that of a file, which a copy keeps and its key leaves out. */
export class TimeRegister {
  constructor(
    private readonly engine: Engine,
    private readonly key: string,
    private readonly names: RegisterNames,
  ) {}

  /** In milliseconds since 1970, and 0 if there is no value. */
  async read(): Promise<number> {
    const [stamp] = (await (await this.engine.fetch(this.step(0))).list('/')) ?? [];
    return Math.round((stamp?.time ?? 0) * 1000);
  }

  async write(milliseconds: number): Promise<void> {
    await (await this.engine.fetch(this.step(milliseconds))).evaluate();
  }

  private step(milliseconds: number): State {
    const name = milliseconds ? this.names.write : this.names.read;
    const info = { name, group: { id: name, name } };
    const stamp = {
      kind: 'mkfile',
      path: `/${STAMP}`,
      mode: 0o644,
      data: this.key,
      time: milliseconds / 1000,
    } as const;
    const from = State.scratch.file([stamp], info);
    const copy = { kind: 'copy', from, source: `/${STAMP}`, destination: '/' } as const;
    return State.scratch.file([copy], { ...info, ignoreCache: milliseconds > 0 });
  }
}
