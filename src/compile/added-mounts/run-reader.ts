// What each RUN of a Dockerfile executes, and what a tool's part may know of it, before anything is built.
import { Memo, memoized } from '../../base/memo.ts';
import { cut } from '../../base/strings.ts';
import { type Command, UNKNOWN } from '../../shell/command.ts';
import { readCommands } from '../../shell/read.ts';
import { type CompilerCache, isRefusal, type Surroundings } from '../../tools/caching/compiler-cache.ts';
import { withScriptsRun } from '../../tools/node/run-script.ts';
import type { Build } from '../build.ts';
import { type FactOf, factsOf } from '../facts.ts';
import type { ContextFiles } from '../host.ts';
import { withBases } from '../layers/shipped.ts';
import { isStamp } from '../seeds/stamps.ts';
import { mayBeSecret } from './secrets.ts';
import { StageFacts } from './stage-facts.ts';

interface SortedCommand {
  readonly command: Command;
  readonly answer: Awaited<ReturnType<CompilerCache['usedBy']>>;
  /** It is a compile that could use the cache. */
  readonly isCompile: boolean;
}

export class RunReader {
  readonly facts: StageFacts;
  /** Stamps and secrets count as unknown, so that no mount's identity rests on one. */
  private readonly written = memoized((run: FactOf<'run'>) =>
    readRun(run, (name) => isStamp(name) || mayBeSecret(name)),
  );
  private readonly commands = new Memo<FactOf<'run'>, Command[]>();
  private readonly sortedFor = memoized((_: CompilerCache) => new Memo<FactOf<'run'>, SortedCommand[]>());

  constructor(
    private readonly build: Build,
    private readonly files: ContextFiles,
  ) {
    this.facts = new StageFacts(build);
  }

  /** With the project's scripts spelt out. */
  commandsOf(run: FactOf<'run'>): Promise<Command[]> {
    return this.commands.get(run, () => withScriptsRun(this.written(run), this.surroundingsOf(run)));
  }

  /** The same, each with what the cache's part says of it. */
  sorted(run: FactOf<'run'>, cache: CompilerCache): Promise<SortedCommand[]> {
    const sortOne = async (command: Command): Promise<SortedCommand> => {
      const answer = await cache.usedBy(command, this.surroundingsOf(run));
      return { command, answer, isCompile: answer !== undefined && !isRefusal(answer) };
    };
    return this.sortedFor(cache).get(run, async () => Promise.all((await this.commandsOf(run)).map(sortOne)));
  }

  readonly surroundingsOf: (run: FactOf<'run'>) => Surroundings = memoized((run: FactOf<'run'>) => {
    const earlier = this.facts.upTo(run);
    const transfers = this.facts.transfersIn(earlier);
    const text = async (path: string): Promise<string | undefined> => {
      for (const origin of this.facts.originsOf(path, earlier)) {
        const found = await this.files.text(origin.slice(1)).catch(() => undefined);
        if (found !== undefined) return found;
      }
      return undefined;
    };
    return {
      text,
      find: (endings) => this.files.find(endings).catch(() => undefined),
      words: [
        withBases(run.stage).at(-1)?.baseName ?? '',
        ...run.invocation.env,
        ...transfers.flatMap(({ sources, destination }) => [...sources, destination]),
        ...factsOf(earlier, 'run').flatMap((own) => this.written(own).flatMap(({ words }) => words)),
      ],
      takesBuiltFiles: transfers.some((own) => own.from !== 'context' && this.facts.followsCommits(own)),
      hasSeeds: this.build.auto.seeds,
    };
  });
}

/** Gives undefined for root, or where HOME is set. Another user's home is in /etc/passwd, which nothing has read. */
export function guessedHome({ invocation, user }: FactOf<'run'>): string | undefined {
  const [name] = cut(user, ':');
  const isKnown = ['', 'root', '0'].includes(name) || invocation.env.some((entry) => entry.startsWith('HOME='));
  return isKnown ? undefined : `/home/${name}`;
}

export function readRun(run: FactOf<'run'>, isUnknown: (name: string) => boolean): Command[] {
  const env = run.invocation.env.map((entry) => {
    const [name] = cut(entry, '=');
    return isUnknown(name) ? `${name}=${UNKNOWN}` : entry;
  });
  return readCommands({ ...run.invocation, env: [`HOME=${guessedHome(run) ?? '/root'}`, ...env] });
}
