import { sourceOfBytecode } from '../../tools/python/bytecode.ts';

/** Remembers something of each Python source until the walk has passed its bytecode. */
export class PythonSources<Value> {
  private readonly open: { readonly prefix: string; readonly sources: Map<string, Value> }[] = [];

  note(path: string, value: Value): void {
    if (!path.endsWith('.py')) return;
    const prefix = path.slice(0, path.lastIndexOf('/') + 1);
    if (this.innermostAround(path)?.prefix !== prefix) this.open.push({ prefix, sources: new Map() });
    this.open.at(-1)?.sources.set(path, value);
  }

  of(bytecode: string): Value | undefined {
    return this.innermostAround(bytecode)?.sources.get(sourceOfBytecode(bytecode));
  }

  private innermostAround(path: string): (typeof this.open)[number] | undefined {
    while (!path.startsWith(this.open.at(-1)?.prefix ?? '')) this.open.pop();
    return this.open.at(-1);
  }
}
