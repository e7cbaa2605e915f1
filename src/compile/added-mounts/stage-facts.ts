// The facts of one Dockerfile, as what comes before and after each RUN.
import { posix } from 'node:path';
import { joinPath } from '../../base/paths.ts';
import { compileLastName, looksLikeFile } from '../../files/source-path.ts';
import { hasWildcard } from '../../syntax/patterns.ts';
import { isWithin } from '../../tools/paths.ts';
import type { Build } from '../build.ts';
import type { Fact } from '../facts.ts';
import { withBases } from '../layers/shipped.ts';
import type { StagePlan } from '../stages/stage-plan.ts';

/** A COPY, an ADD or a bind mount. */
export interface Transfer {
  readonly fact: Fact;
  readonly sources: readonly string[];
  /** Absolute. */
  readonly destination: string;
  readonly from: StagePlan | 'context' | 'image' | 'named context';
}

export class StageFacts {
  private readonly byStage = new Map<StagePlan | undefined, Fact[]>();

  constructor(private readonly build: Build) {
    for (const fact of build.facts) this.byStage.get(fact.stage)?.push(fact) ?? this.byStage.set(fact.stage, [fact]);
  }

  /** With those of the stages that it is built on, in order. */
  of(stage: StagePlan | undefined): Fact[] {
    return withBases(stage)
      .toReversed()
      .flatMap((own) => this.byStage.get(own) ?? []);
  }

  /** Up to a RUN, with its own. */
  upTo({ stage, node }: Fact): Fact[] {
    const all = this.of(stage);
    return all.slice(0, all.findLastIndex((fact) => fact.node === node) + 1);
  }

  /** The rest of its stage, and the stages on top of it that the target needs. */
  after(run: Fact): Fact[] {
    const earlier = new Set(this.upTo(run));
    const heirs = this.neededWith(run).filter((stage) => withBases(stage).some((base) => base === run.stage));
    return heirs.flatMap((stage) => this.byStage.get(stage) ?? []).filter((fact) => !earlier.has(fact));
  }

  /** What takes files from the RUN's stage, or from one on top of it. */
  readersOf(run: Fact): Transfer[] {
    const facts = this.neededWith(run).flatMap((stage) => this.byStage.get(stage) ?? []);
    return this.transfersIn(facts).filter(
      ({ from }) => typeof from === 'object' && withBases(from).some((base) => base === run.stage),
    );
  }

  transfersIn(facts: readonly Fact[]): Transfer[] {
    return facts.flatMap((fact): Transfer[] => {
      if (fact.kind === 'copy') {
        const from = fact.fromStage ?? this.outsideOf(fact, fact.node.kind === 'copy' ? fact.node.from : undefined);
        return [{ fact, sources: fact.sources, destination: fact.destination, from }];
      }
      if (fact.kind !== 'mount' || !fact.mount || !('from' in fact.mount)) return [];
      const { type, from: name, source } = fact.spec;
      if (type === 'cache' && !name) return [];
      const from = this.build.plan.named(name) ?? this.outsideOf(fact, name);
      return [{ fact, sources: [source || '.'], destination: fact.mount.target, from }];
    });
  }

  /** Whether a commit may change what it brings. */
  followsCommits({ from }: Transfer): boolean {
    if (typeof from === 'string') return from !== 'image';
    const facts = [...this.neededBy(from)].flatMap((stage) => this.byStage.get(stage) ?? []);
    return this.transfersIn(facts).some((own) => own.from === 'context' || own.from === 'named context');
  }

  /** The paths of the context that may have become `path`, the likeliest first. */
  originsOf(path: string, facts: readonly Fact[]): string[] {
    const origins = this.transfersIn(facts)
      .toReversed()
      .flatMap(({ sources, destination, from }) => {
        const paths = sources.flatMap((source) => originIn(source, joinPath(destination), path));
        if (typeof from === 'string') return from === 'context' ? paths : [];
        return paths.flatMap((own) => this.originsOf(own, this.of(from)));
      });
    return [...new Set(origins)];
  }

  private outsideOf({ stage, node }: Fact, name: string | undefined): Exclude<Transfer['from'], StagePlan> {
    if (!name) return 'context';
    const isImage = this.byStage
      .get(stage)
      ?.some((own) => own.kind === 'image' && own.node === node && own.name === name);
    return isImage ? 'image' : 'named context';
  }

  /** A check compiles every stage. One that the target does not need could be built for any other. */
  private neededWith({ stage }: Fact): StagePlan[] {
    const { plan, options } = this.build;
    const needed = [...this.neededBy(plan.target(options.target))];
    return needed.some((own) => own === stage) ? needed : [...plan.stages];
  }

  private neededBy(top: StagePlan): Set<StagePlan> {
    const needed = new Set([top]);
    // A Set's iterator also visits what is added on the way.
    for (const stage of needed) {
      const sources = this.transfersIn(this.byStage.get(stage) ?? []).map(({ from }) => from);
      for (const other of [stage.baseStage, ...sources]) if (typeof other === 'object') needed.add(other);
    }
    return needed;
  }
}

function originIn(written: string, destination: string, path: string): string[] {
  const source = joinPath('/', written);
  const inside = posix.relative(destination, path);
  if (!isWithin(path, destination) || hasWildcard(posix.dirname(source))) return [];
  if (inside === '') return hasWildcard(source) ? [] : [source];
  if (compileLastName(posix.basename(source))(inside)) return [joinPath(posix.dirname(source), inside)];
  return hasWildcard(source) || looksLikeFile(source) ? [] : [joinPath(source, inside)];
}
