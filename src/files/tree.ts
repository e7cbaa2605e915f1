// What `files/` needs to know of a tree. The caller does the I/O, at once or in promises, and one walk serves both.

/** Only the kinds `folder` and `link` have a meaning here. */
export interface Kinded {
  readonly kind: string;
}

type Answer<Value> = Value | Promise<Value>;

export interface TreeReader<Item extends Kinded> {
  readonly root: Item;
  /** Follows no link. `parent` may be of any kind. */
  child(parent: Item, name: string): Answer<Item | undefined>;
  /** Results come in this order. */
  children(folder: Item): Answer<Iterable<readonly [name: string, entry: Item]>>;
  target(link: Item): Answer<string>;
  /** Whether the entry may hold files that cannot be listed. It then stands for all that a wildcard could match in it. */
  isOpaque?(entry: Item): boolean;
}

export interface Located<Item> {
  /** From the root, and free of links. */
  readonly path: string;
  readonly entry: Item;
}

/** Work on a tree. It pauses at each promise of the reader, so run it with `walkSync` or `walkAsync`. */
export type Walk<Result> = Generator<Promise<unknown>, Result, unknown>;

/** A walk's `await`. */
export function* answerOf<Value>(answer: Answer<Value>): Walk<Value> {
  return answer instanceof Promise ? ((yield answer) as Value) : answer;
}

export function walkSync<Result>(walk: Walk<Result>): Result {
  const next = walk.next();
  if (!next.done) throw new Error('walkSync needs a reader that gives no promises');
  return next.value;
}

export async function walkAsync<Result>(walk: Walk<Result>): Promise<Result> {
  let next = walk.next();
  while (!next.done) next = walk.next(await next.value);
  return next.value;
}
