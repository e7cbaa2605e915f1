// The inputs of a `RUN --seed`, as they were when its seed began.
import { Memo } from '../../../base/memo.ts';
import type { State } from '../../../llb/state.ts';
import {
  type FileRecord,
  LISTING_FILE,
  type PackRequest,
  REPORT_FILE,
  type Scan,
  SEED_MOUNTS,
} from '../../../protocol/seeds.ts';
import { evaluate } from '../../engine.ts';
import { outputAt, readJson } from '../../helper.ts';
import type { Input } from '../inputs.ts';
import { mountOf } from '../scan.ts';
import type { Scanned } from '../scanned.ts';
import type { Seeding } from '../seeding.ts';
import { Handover } from './handover.ts';
import type { SeedRecord } from './ledger.ts';

export interface Snapshot {
  /** One for each input. */
  readonly scans: readonly Scanned[];
  /** All that holds it. */
  readonly states: readonly State[];
}

export class Snapshots {
  private readonly handover: Handover;

  constructor(
    private readonly inputs: readonly Input[],
    private readonly seeding: Seeding,
    scope: string,
  ) {
    this.handover = new Handover(seeding, scope);
  }

  async take(seed: SeedRecord, today: readonly Scanned[]): Promise<Snapshot> {
    const inputs = this.inputs.map(({ selections }, index) => ({
      selections,
      digest: today[index]?.report.digest ?? '',
    }));
    const request: PackRequest = { id: seed.id, inputs };
    const mounts = this.inputs.map((input, index) => mountOf(input.today, `${SEED_MOUNTS.input}/${index}`));
    await this.handover.pack(['seed-pack', JSON.stringify(request)], mounts);
    return this.load(seed, '[seed] keep the inputs as a seed');
  }

  /** Each input has a filesystem of its own, so that a COPY finds the same paths there, and has the same cache key. */
  async load({ id }: SeedRecord, name = '[seed] look for the last seed, which may be absent'): Promise<Snapshot> {
    const targets = [SEED_MOUNTS.report, ...this.inputs.map((_, index) => `${SEED_MOUNTS.files}/${index}`)];
    const outputs = targets.map((target) => outputAt(target));
    const execution = this.handover.unpack(id, outputs, name);
    const states = targets.map((target) => execution.mount(target));
    const [notes, ...trees] = states as [State, ...State[]];
    const files = await this.seeding.setup.engine.solve(notes);
    const [reports] = await Promise.all([
      readJson<Scan[]>(files, REPORT_FILE),
      ...trees.map((tree) => evaluate(this.seeding.setup.engine, tree)),
    ]);
    const listings = new Memo<string, FileRecord[][]>();
    const listing = async (index: number): Promise<FileRecord[]> =>
      (await listings.get(LISTING_FILE, () => readJson(files, LISTING_FILE)))[index] ?? [];
    return {
      states,
      scans: reports.map((report, index) => ({ report, files: trees[index] as State, listing: () => listing(index) })),
    };
  }
}
