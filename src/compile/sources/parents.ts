import { BuildError } from '../../syntax/diagnostic.ts';
import { checkLimit } from '../../syntax/limits.ts';
import type { Span } from '../../syntax/source-file.ts';
import type { ParentSearch, Project } from '../host.ts';

/** Which Dockerfile builds on which. They compile concurrently, so a cycle would otherwise wait for ever. */
export class Lineage {
  private readonly parents = new Map<Project, Map<Project, Span>>();
  private readonly depths = new Map<Project, number>();

  add(child: Project, parent: Project, at: Span): void {
    const own = this.parents.get(child) ?? new Map<Project, Span>();
    if (own.has(parent)) return;
    const back = this.route(parent, child);
    if (back) throw cycleError('managed parents', [at, ...back]);
    this.parents.set(child, own.set(parent, at));
    const depth = Math.max(this.depths.get(parent) ?? 0, (this.depths.get(child) ?? 0) + 1);
    checkLimit('parentDepth', depth, at);
    this.depths.set(parent, depth);
  }

  /** The lines that lead from one Dockerfile up to another. */
  private route(from: Project, to: Project): Span[] | undefined {
    const reached = new Map<Project, { child: Project; at: Span } | undefined>([[from, undefined]]);
    for (const child of reached.keys()) {
      for (const [parent, at] of this.parents.get(child) ?? [])
        if (!reached.has(parent)) reached.set(parent, { child, at });
    }
    if (!reached.has(to)) return undefined;
    const spans: Span[] = [];
    for (let step = reached.get(to); step; step = reached.get(step.child)) spans.push(step.at);
    return spans.reverse();
  }
}

/** `spans` are the lines by which each Dockerfile names the next. */
export function cycleError(subject: string, spans: readonly Span[]): BuildError {
  const chain = [...spans.map(({ file, startLine }) => `${file.name}:${startLine}`), spans[0]?.file.name].join(' -> ');
  const hint = 'Make one of these build on a published tag instead.';
  return new BuildError('managed-parent', `${subject} form a cycle: ${chain}`, { at: spans, hint });
}

const NAMES_SHOWN = 30;

export function missingParentHint({ searched, names }: Extract<ParentSearch, { kind: 'missing' }>): string {
  const more = names.length > NAMES_SHOWN ? ` and ${names.length - NAMES_SHOWN} more` : '';
  const found = names.length > 0 ? `${names.slice(0, NAMES_SHOWN).join(', ')}${more}` : 'none';
  return (
    `Names found in ${searched}: ${found}. If its Dockerfile is elsewhere, add --build-context workspace=<folder>, ` +
    'with a folder that holds it.'
  );
}
