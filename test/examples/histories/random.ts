import { createHash } from 'node:crypto';

/** The same seed gives the same choices. */
export class Random {
  private count = 0;
  private readonly seed: number;

  constructor(seed: number) {
    this.seed = seed;
  }

  below(limit: number): number {
    return (
      createHash('sha256')
        .update(`${this.seed} ${this.count++}`)
        .digest()
        .readUInt32BE() % limit
    );
  }

  /** Undefined if there are none. */
  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length || 1)];
  }

  chance(percent = 50): boolean {
    return this.below(100) < percent;
  }

  shuffled<Item>(items: readonly Item[]): Item[] {
    const left = [...items];
    return items.map(() => left.splice(this.below(left.length), 1)[0]);
  }
}
