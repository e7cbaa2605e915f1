// Finds older commits to seed from, for a builder whose own seeds give no delta pass.
import { CommandError } from '../base/errors.ts';
import type { BuildOptions } from '../compile/options.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { isManifest } from '../tools/manifests.ts';
import { changesBetween } from '../why/changes.ts';
import { compileAt, type Subject } from '../why/project.ts';
import { ContextRead } from '../why/reads.ts';
import { Repository, type Revision } from '../why/repository.ts';

const SEARCHED_COMMITS = 500;
/** Each try costs two builds. Some tries are kept for other commits, as a compiler's seed needs no manifest to change. */
const MOST_TRIES = { inAll: 5, forManifests: 3 } as const;

export interface SeededProject {
  readonly context: string;
  readonly dockerfile: string;
  /** They decide which files the Dockerfile reads. */
  readonly buildOptions: BuildOptions;
}

/**
 * Commits whose files differ from today's in something that the build reads, the most promising first: those with other
 * manifests, and then the rest, each newest first. With no git history there are none.
 */
export async function findSeedCommits(project: SeededProject): Promise<string[]> {
  try {
    return await search(project);
  } catch (error) {
    if (error instanceof CommandError || error instanceof BuildError) return [];
    throw error;
  }
}

async function search({ context: folder, dockerfile, buildOptions }: SeededProject): Promise<string[]> {
  const repository = new Repository(folder);
  const context = repository.pathOf(folder, true);
  const head = repository.revisionOf(repository.commitOf('HEAD'));
  const today = repository.workingTree(head);
  const subject = { repository, context, workspace: undefined, namedContexts: new Map(), options: buildOptions };
  const reads = await readsOf(today, subject, dockerfile);
  // A checkout has no `.git`, and nothing of which git keeps no record.
  const changedPaths = (older: Revision, newer: Revision): string[] =>
    reads
      .flatMap((read) => changesBetween(read, older.root, read, newer.root))
      .flatMap(({ inContext, change }) => (change === 'unknown' || inContext === '.git' ? [] : inContext));

  const withOtherManifests: string[] = [];
  const others: string[] = [];
  let newer = today;
  for (const revision of historyOf(repository, head)) {
    // A commit that reads the same as the next one would only repeat its try.
    const sinceNext = changedPaths(revision, newer);
    newer = revision;
    const isWanted = sinceNext.some(isManifest) || (sinceNext.length > 0 && others.length < MOST_TRIES.inAll);
    const sinceToday = isWanted ? changedPaths(revision, today) : [];
    if (sinceNext.some(isManifest) && sinceToday.some(isManifest)) withOtherManifests.push(revision.name);
    else if (sinceToday.length > 0) others.push(revision.name);
    if (withOtherManifests.length === MOST_TRIES.inAll) break;
  }
  const first = withOtherManifests.splice(0, MOST_TRIES.forManifests);
  return [...first, ...others, ...withOtherManifests].slice(0, MOST_TRIES.inAll);
}

/** Along first parents, the newest first. */
function* historyOf(repository: Repository, head: Revision): Generator<Revision> {
  let revision = head;
  yield revision;
  for (const { parent, undo } of repository.transitions(SEARCHED_COMMITS)) {
    revision = repository.after(revision, parent, undo);
    yield revision;
  }
}

/** If the Dockerfile is outside the repository, or needs an engine to compile, it may read the whole context. */
async function readsOf(today: Revision, subject: Omit<Subject, 'dockerfiles'>, file: string): Promise<ContextRead[]> {
  const everything = new ContextRead({
    folder: subject.context,
    ignore: [],
    source: '',
    syntax: 'literal',
    exclude: [],
  });
  if (!subject.repository.holds(file)) return [everything];
  const { graph } = await compileAt(today, { ...subject, dockerfiles: [subject.repository.pathOf(file, false)] });
  if (graph instanceof BuildError) return [everything];
  const inputs = graph.operations.flatMap((operation) => operation.inputs);
  const reads = inputs.flatMap((input) => (input.kind === 'context' ? input.read : []));
  // A managed parent is taken for an outside image here, and its ONBUILD may be all that reads the context.
  return reads.length > 0 ? reads : [everything];
}
