export type Limit = <T>(work: () => Promise<T>) => Promise<T>;

/** Runs at most `slots` pieces of work at once, in the order in which they were handed in. */
export function limit(slots: number): Limit {
  const waiting: (() => void)[] = [];
  let free = slots;
  return async (work) => {
    if (free > 0) free--;
    else await new Promise<void>((start) => waiting.push(start));
    try {
      return await work();
    } finally {
      const next = waiting.shift();
      if (next) next();
      else free++;
    }
  };
}
