import { hasSeed } from '../../compile/seeds/group.ts';
import type { Dockerfile } from '../../syntax/ast.ts';
import { parseDockerfile } from '../../syntax/parser.ts';
import type { SourceFile } from '../../syntax/source-file.ts';
import type { Statement } from '../../syntax/statement.ts';
import { type Change, Editor, insert } from '../editor.ts';
import { checkedRewrite, type Note, type Rewrite } from '../rewrite.ts';
import type { Command } from '../shell.ts';
import { setSyntaxLine } from '../syntax-line.ts';
import { addMounts, cleanupsOf, hasCache, mountsOf, objectionTo } from './caching.ts';
import type { Advice, Cache, ContextFiles, Recipe, Seed } from './recipe.ts';
import { cargo, go, maven } from './recipes/compilers.ts';
import { npm, pnpm } from './recipes/node.ts';
import { pip, poetry, uv } from './recipes/python.ts';
import { bundler } from './recipes/ruby.ts';
import { apk, apt, withoutRecipe } from './recipes/system.ts';
import { copiesToSeed } from './seeding.ts';
import { findSteps, type Step } from './steps.ts';

const RECIPES: readonly Recipe[] = [npm, pnpm, pip, poetry, uv, bundler, cargo, go, maven, apt, apk, withoutRecipe];

export interface InitOptions {
  /** For the syntax line. Without it, one that names a Dibble image stays. */
  readonly frontend: string | undefined;
  readonly defaultFrontend: string;
  /** Such as `@main`. */
  readonly point: string;
  readonly files: ContextFiles;
}

/** One for each command of a RUN. */
type AllAdvice = readonly (Advice | undefined)[];

/** What is to happen to one RUN and the COPYs before it: all of it, or none. */
interface Proposal {
  readonly changes: Map<Statement, Change[]>;
  readonly done: string[];
  readonly declined: string[];
}

/** Adds the syntax line, seeds and cache mounts to a Dockerfile. */
export function init(file: SourceFile, options: InitOptions): Rewrite {
  const dockerfile = parseDockerfile(file);
  const editor = new Editor(file);
  setSyntaxLine(dockerfile, editor, options);

  const notes: Note[] = [];
  const intended = new Map<Statement, Change[]>();
  for (const step of findSteps(dockerfile)) {
    const { changes, done, declined } = propose(step, dockerfile, options);
    const disputed = [...changes.keys()].find((statement) => !editor.change(statement, []));
    const { statement } = step.node;
    if (disputed) {
      notes.push({ statement: disputed, text: 'Left alone, as dockerfile-ast and Dibble read this line differently.' });
      continue;
    }
    for (const [changed, list] of changes) if (editor.change(changed, list)) intended.set(changed, list);
    notes.push(...[...new Set([...done, ...declined])].map((text) => ({ statement, text })));
  }
  return checkedRewrite(dockerfile, editor.result(), intended, notes);
}

function propose(step: Step, dockerfile: Dockerfile, options: InitOptions): Proposal {
  const proposal: Proposal = { changes: new Map(), done: [], declined: [] };
  const { node, sites } = step;
  const previous = step.above.at(-1);
  const advice = sites.map((site) => RECIPES.map((recipe) => recipe(site)).find(Boolean));
  if ((previous?.kind === 'copy' && previous.seed !== undefined) || hasSeed(node) || !advice.some(Boolean))
    return proposal;
  if (node.command.form === 'exec') return { ...proposal, declined: ['Left alone, as it is not in the shell form.'] };

  const seeds = proposeSeeds(step, advice, options, proposal);
  const caches = proposeCaches(step, advice, { dockerfile, isSeeded: seeds.length > 0 }, proposal);
  const changes = [...caches, ...seeds]
    .flatMap((one) => one.changes ?? [])
    .filter(({ start, end, text }) => text || start < end);
  proposal.done.push(...[...caches, ...seeds].flatMap(({ says }) => says ?? []));
  for (const { previous, end, line } of new Set(caches.flatMap((cache) => cleanupsOf(cache, step)))) {
    changes.push({ start: (previous as Command).end, end, text: '' });
    proposal.done.push(`Removed \`${line}\`: the cache is not in the image.`);
  }
  const mounts = new Set(caches.flatMap((cache) => mountsOf(cache, step)));
  if (mounts.size > 0) changes.unshift(addMounts(step, [...mounts], changes));
  if (changes.length > 0) proposal.changes.set(node.statement, changes);
  return proposal;
}

/** Seeds the COPYs, and gives the seeds that now apply to the RUN. */
function proposeSeeds(step: Step, advice: AllAdvice, { point, files }: InitOptions, proposal: Proposal): Seed[] {
  const refusals = advice.flatMap((one) =>
    typeof one?.seed === 'string' ? `No seed for ${one.tool}: ${one.seed}.` : [],
  );
  const tools = [...new Set(advice.flatMap((one) => (one?.seed ? one.tool : [])))].join(' and ');
  proposal.declined.push(...refusals);
  if (refusals.length > 0 || !tools) return [];

  const seeds = advice.map((one) => one?.seed as Seed | undefined);
  const copies = copiesToSeed(step, seeds, files);
  if (typeof copies === 'string') {
    proposal.declined.push(`No seed for ${tools}: ${copies}.`);
    return [];
  }
  for (const { statement } of copies)
    proposal.changes.set(statement, [insert(statement.keyword.length, ` --seed=${point}`)]);
  proposal.done.push(`Seeded ${tools} from ${point}.`);
  return seeds.filter((seed) => seed !== undefined);
}

/** Gives the caches to mount. */
function proposeCaches(
  step: Step,
  advice: AllAdvice,
  { dockerfile, isSeeded }: { readonly dockerfile: Dockerfile; readonly isSeeded: boolean },
  proposal: Proposal,
): Cache[] {
  return step.sites.flatMap((site, index) => {
    const { tool = '', cache } = advice[index] ?? {};
    const wanted = typeof cache === 'object' ? cache : undefined;
    if (!cache || (isSeeded && wanted?.withoutSeed) || hasCache(step, tool, wanted?.targets ?? [])) return [];
    const objection = wanted ? objectionTo(wanted, step, site, dockerfile) : cache;
    if (objection) proposal.declined.push(`No cache mount for ${tool}: ${objection}.`);
    else proposal.done.push(`Added a cache mount for ${tool}.`);
    return wanted && !objection ? [wanted] : [];
  });
}
