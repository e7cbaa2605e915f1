import { hasSeed } from '../../compile/seeds/group.ts';
import { SCOPE_ARG } from '../../protocol/names.ts';
import { parseDockerfile } from '../../syntax/parser.ts';
import type { SourceFile } from '../../syntax/source-file.ts';
import { Draft, type Id, type Rewrite } from '../draft.ts';
import { withSyntaxLine } from '../syntax-line.ts';
import { attempt, Decline } from './decline.ts';
import { addCaches } from './edits/caches.ts';
import { replaceUnsafeCopySeeds, seededCopiesOf } from './edits/copy-seed.ts';
import { addDeltas } from './edits/delta.ts';
import { replacePrebuilds } from './edits/prebuilds.ts';
import { seedStep } from './edits/seed.ts';
import { Outline } from './outline.ts';
import type { ContextFiles } from './recipe.ts';
import type { Step } from './step.ts';

export interface InitOptions {
  /** For the syntax line. Without it, one that names a Dibble image stays. */
  readonly frontend: string | undefined;
  readonly defaultFrontend: string;
  /** A name for the project, if its repository has no remote to give it one. */
  readonly scope: string | undefined;
  readonly files: ContextFiles;
}

/** Adds the syntax line, seeds, deltas and cache mounts to a Dockerfile. */
export function init(file: SourceFile, options: InitOptions): Rewrite {
  const draft = withSyntaxLine(Draft.of(parseDockerfile(file)), options);
  const prepared = replacePrebuilds(replaceUnsafeCopySeeds(new Outline(draft, options.files)));
  const outline = addDeltas(addCaches(addSeeds(prepared)));
  return withScope(outline, options.scope).result();
}

function isOpen(outline: Outline, step: Step | undefined): step is Step {
  return step !== undefined && !hasSeed(step.node) && seededCopiesOf(outline, step).length === 0;
}

/** From the top down. An edit may add steps, and may clear the way for one that was declined. */
function addSeeds(original: Outline): Outline {
  let outline = original;
  const declined = new Map<Id, string>();
  for (;;) {
    const step = outline
      .stepsAmong(outline.places)
      .find((one) => one.works.length > 0 && isOpen(outline, one) && !declined.has(one.id));
    if (!step) break;
    const result = attempt(() => seedStep(outline, step.id));
    if (result instanceof Decline) declined.set(step.id, result.message);
    else {
      outline = result;
      declined.clear();
    }
  }
  return outline.edit((draft) =>
    outline
      .stepsAmong(outline.places)
      .filter((step) => isOpen(outline, step))
      .flatMap((step) => reasonsFor(step, declined.get(step.id)).map((text) => ({ id: step.id, text })))
      .reduce((noted, { id, text }) => noted.note(id, text), draft),
  );
}

function reasonsFor({ works, advice }: Step, declined: string | undefined): string[] {
  const tools = [...new Set(works.map(({ tool }) => tool))].join(' and ');
  const refusals = [...advice.values()].flatMap(({ tool, seed }) =>
    typeof seed === 'string' ? `No seed for ${tool}: ${seed}.` : [],
  );
  return [...(declined ? [`No seed for ${tools}: ${declined}.`] : []), ...refusals];
}

function withScope({ draft, places }: Outline, scope: string | undefined): Draft {
  const rolls = places.some(({ node }) => node.kind === 'run' && node.seed === true);
  const isNamed = draft.dockerfile.globalArgs.some(({ declarations }) =>
    declarations.some(({ name }) => name === SCOPE_ARG),
  );
  if (scope === undefined || !rolls || isNamed) return draft;
  const note =
    'Named the project, as a seed belongs to one and git knows no remote here. Keep the name unique among your projects.';
  return draft.add(`ARG ${SCOPE_ARG}=${scope}`, undefined).note(draft.nextId, note);
}
