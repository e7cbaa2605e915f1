// Notes what a build takes from outside the repository, for `dibble build` to compare later.
import { withoutCredentialsOrQuery } from '../base/credentials.ts';
import { type Fact, type FactOf, factsOf } from '../compile/facts.ts';
import { outputAt, readJson, runHelper } from '../compile/helper.ts';
import { commitOf } from '../compile/sources/commit.ts';
import { formatReference, parseReference, shortReference } from '../compile/sources/reference.ts';
import type { OutsideSources, SourcesRequest } from '../protocol/outside-sources.ts';
import { REPORT_FILE, SEED_MOUNTS } from '../protocol/seeds.ts';
import type { Job } from './job.ts';

export class SourceWatch {
  /** Build with this one. */
  readonly job: Job;
  private readonly facts: Fact[] = [];
  private readonly digests = new Map<string, string>();

  constructor(
    job: Job,
    private readonly request: SourcesRequest,
  ) {
    const host: Job['host'] = {
      ...job.host,
      observe: (fact) => void this.facts.push(fact),
      resolveImage: async (wanted) => {
        const found = await job.host.resolveImage(wanted);
        this.digests.set(wanted.reference, found.digest ?? '');
        return found;
      },
    };
    this.job = { ...job, host };
  }

  /** Call it once every platform is compiled. */
  async sources(): Promise<OutsideSources> {
    const names = [...factsOf(this.facts, 'image').map(({ name }) => name), ...this.request.outsiders];
    const unpinned = names.map(parseReference).flatMap((one) => (one.digest ? [] : formatReference(one)));
    const downloads = new Map(factsOf(this.facts, 'download').map((fact) => [fact.url, fact]));
    const triggers = this.facts.filter((fact) => this.isOfOutsideTrigger(fact));
    return {
      images: Object.fromEntries(distinct(unpinned).map((name) => [name, this.digests.get(name) ?? ''])),
      downloads: distinct(await Promise.all(Array.from(downloads.values(), (fact) => this.describe(fact)))),
      triggers: {
        reads: distinct(factsOf(triggers, 'read').map(({ path }) => path)),
        args: distinct(factsOf(triggers, 'arg').map(({ name }) => name)),
      },
    };
  }

  /** A trigger has the place of its stage's FROM. */
  private isOfOutsideTrigger({ node, stage }: Fact): boolean {
    if (!stage || stage.baseStage || node.kind === 'from') return false;
    const isTrigger = node.statement.span === stage.node.from.statement.span;
    return isTrigger && !this.request.parents.includes(shortReference(parseReference(stage.baseName)));
  }

  private async describe({ url, state, repository }: FactOf<'download'>): Promise<string> {
    const { engine } = this.job;
    const shown = withoutCredentialsOrQuery(url);
    const info = { name: `[internal] note what ${shown} holds`, exportCache: false };
    if (repository) return `${shown} ${(await commitOf(repository, engine, info)) ?? ''}`;
    if (!engine.canRunHelper) return `${shown} `;
    const mounts = [{ kind: 'bind', target: SEED_MOUNTS.input, from: state } as const, outputAt(SEED_MOUNTS.report)];
    const report = runHelper(engine, { args: ['download-digest'], mounts }, info).mount(SEED_MOUNTS.report);
    return `${shown} ${await readJson<string>(await engine.solve(report), REPORT_FILE)}`;
  }
}

function distinct(texts: readonly string[]): string[] {
  return [...new Set(texts)].sort();
}
