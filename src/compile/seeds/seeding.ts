import type { Diagnostic } from '../../syntax/diagnostic.ts';
import type { Engine } from '../engine.ts';
import type { Context } from '../sources/context.ts';
import type { NoSeed } from './no-seed.ts';
import { SeedNotices } from './notices.ts';
import { SeededGraph } from './seeded-graph.ts';
import type { SeedSettings } from './settings.ts';

export interface SeedingSetup extends SeedSettings {
  readonly engine: Engine;
  /** Seeds are used as they are, and none is stored or noted. */
  readonly isReadOnly?: boolean;
  /** Why no seed at all can be had on this engine. */
  readonly obstacle?: NoSeed | undefined;
  readonly hasProvenance: boolean;
  warn(warning: Diagnostic): void;
  /** When the build began, in milliseconds since 1970. */
  readonly now: number;
  /** The remote of the context's repository, if the client has named it. */
  readonly repository: string | undefined;
  /** Where one of the client's folders, such as `context`, lies in that repository, as far as anyone has said. */
  folderOf(name: string): string | undefined;
  /** The folders of `workspace` that hold this very Dockerfile. */
  findInWorkspace(): Promise<readonly string[]>;
}

/** What one platform's build knows of its seeds, from one compilation to the next. */
export class Seeding {
  readonly notices: SeedNotices;
  /** Of the present compilation. */
  graph: SeededGraph;
  private readonly reads = new Map<Context, Set<string>>();

  constructor(readonly setup: SeedingSetup) {
    this.notices = new SeedNotices(setup.warn, setup.obstacle);
    this.graph = new SeededGraph(this.notices);
  }

  restart(): void {
    this.graph = new SeededGraph(this.notices);
  }

  /** Seeds solve parts of the graph early. The rehearsal has filled this set by then, so the client sends its files once. */
  pathsRead(context: Context): Set<string> {
    const paths = this.reads.get(context) ?? new Set();
    this.reads.set(context, paths);
    return paths;
  }

  /** Of every context that the build reads. A file may reach a step from any of them, through other stages. */
  get ignorePatterns(): string[] {
    return [...new Set(Array.from(this.reads.keys(), ({ ignore }) => ignore.join('\n')))].sort();
  }
}
