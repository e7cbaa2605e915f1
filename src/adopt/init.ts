// `dibble init` adds lines above the first FROM. It moves nothing, and changes no command.
import { asksForLayers } from '../compile/layers/shipped.ts';
import { hasSeed } from '../compile/seeds/group.ts';
import { isDockersOwn } from '../protocol/frontend-names.ts';
import { AUTO_ARG, MANAGED_TAG, SCOPE_ARG } from '../protocol/names.ts';
import type { ArgNode, Dockerfile } from '../syntax/ast.ts';
import { wordsOf } from './change.ts';
import { Draft, type Rewrite } from './draft.ts';
import { editorViewOf } from './editor-view.ts';
import { syntaxLineOf } from './find-syntax-line.ts';
import { withSyntaxLine } from './syntax-line.ts';

export interface InitOptions {
  /** For the syntax line. Without it, one that names a Dibble image stays. */
  readonly frontend: string | undefined;
  readonly defaultFrontend: string;
  /** A name for the project, if its repository has no remote to give it one. */
  readonly scope: string | undefined;
  /** Whether some step will be seeded, or get a cache mount. */
  readonly gains: boolean;
  readonly addsMounts?: boolean;
}

export function init(dockerfile: Dockerfile, options: InitOptions): Rewrite {
  const { places, misread } = editorViewOf(dockerfile);
  const read = Draft.of(dockerfile, places);
  const original = misread ? read.note(misread.index, misread.text) : read;
  const draft = withSyntaxLine(original, options);
  if (!options.gains) return (needsDibble(dockerfile) ? draft : original).result();
  return withScope(withAuto(draft, options), options.scope).result();
}

function needsDibble(dockerfile: Dockerfile): boolean {
  const syntax = syntaxLineOf(dockerfile);
  const nodes = dockerfile.stages.flatMap(({ instructions }) => instructions);
  const statements = [...nodes, ...dockerfile.stages.map(({ from }) => from)].map(({ statement }) => statement.text);
  return (
    (syntax !== undefined && !isDockersOwn(syntax.value)) ||
    declarationOf(dockerfile, AUTO_ARG) !== undefined ||
    nodes.some((node) => hasSeed(node) || asksForLayers(node)) ||
    statements.some((text) => text.includes(`:${MANAGED_TAG}`))
  );
}

function declarationOf({ globalArgs }: Dockerfile, name: string): ArgNode | undefined {
  return globalArgs.findLast(({ declarations }) => declarations.some((own) => own.name === name));
}

function withAuto(draft: Draft, { addsMounts }: InitOptions): Draft {
  const node = declarationOf(draft.dockerfile, AUTO_ARG);
  if (!node) return draft.add(`ARG ${AUTO_ARG}=seeds,layers${addsMounts ? ',caches' : ''}`, undefined);
  const id = draft.idOf(node.statement);
  const value = node.declarations.findLast(({ name }) => name === AUTO_ARG)?.value ?? '';
  const [lacksSeeds, lacksCaches] = [!/\bseeds\b/i.test(value), addsMounts && !/\bcaches\b/i.test(value)];
  if (!lacksSeeds && !lacksCaches) return draft;
  const word = wordsOf(node.statement).findLast(({ text }) => text.startsWith(`${AUTO_ARG}=`));
  if (!word || !/^[a-z,]+$/i.test(value) || /^off$/i.test(value)) {
    const [effect, missing] = lacksSeeds ? ['is seeded', 'seeds'] : ['gets a cache mount', 'caches'];
    return draft.note(id, `This line stays as you have it. No step ${effect} until ${AUTO_ARG} lists ${missing}.`);
  }
  const words = [lacksSeeds && 'seeds', value, lacksCaches && 'caches'].filter(Boolean).join(',');
  return draft.change(id, [{ start: word.start, end: word.end, text: `${AUTO_ARG}=${words}` }]);
}

function withScope(draft: Draft, scope: string | undefined): Draft {
  const auto = declarationOf(draft.dockerfile, AUTO_ARG);
  if (scope === undefined || declarationOf(draft.dockerfile, SCOPE_ARG)) return draft;
  const note =
    'Named the project, as a seed belongs to one and git knows no remote here. Keep the name unique among your projects.';
  return draft.add(`ARG ${SCOPE_ARG}=${scope}`, auto && draft.idOf(auto.statement)).note(draft.nextId, note);
}
