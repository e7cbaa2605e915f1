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

/** Deals every edit once before any comes again, so a short run has them all. */
export class Dealer {
  readonly random: Random;
  private readonly countOf: (edits: number) => number;
  private deck: string[] = [];

  /** `countOf` says how many of a project's edits make one change. */
  constructor(random: Random, countOf: (edits: number) => number) {
    this.random = random;
    this.countOf = countOf;
  }

  /** Makes one change, and gives the names of its edits. */
  edit(edits: Record<string, () => unknown>): string[] {
    const names = Object.keys(edits);
    const made: string[] = [];
    for (let wanted = this.countOf(names.length), tries = 0; made.length < wanted && tries < 100; tries++) {
      if (this.deck.length === 0) this.deck = this.random.shuffled(names);
      const name = this.deck.pop() as string;
      if (edits[name] && edits[name]() !== false) made.push(name);
    }
    return made;
  }
}
