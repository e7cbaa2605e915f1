/** Does each piece of work once, however many ask for it and whenever they do. */
export class Memo<Key, Value> {
  private readonly results = new Map<Key, Promise<Value>>();

  get(key: Key, work: () => Promise<Value>): Promise<Value> {
    // The work starts on a fresh call stack, so a chain of any length cannot overflow it.
    const result = this.results.get(key) ?? inBackground(Promise.resolve().then(work));
    this.results.set(key, result);
    return result;
  }
}

/** For work that is started early. A failure is reported by whoever awaits it, and to nobody if nobody does. */
export function inBackground<T>(work: Promise<T>): Promise<T> {
  work.catch(() => {});
  return work;
}

/** Computes each key's value once. */
export function memoized<Value, Key = string>(compute: (key: Key) => Value): (key: Key) => Value {
  const known = new Map<Key, Value>();
  return (key) => {
    if (!known.has(key)) known.set(key, compute(key));
    return known.get(key) as Value;
  };
}
