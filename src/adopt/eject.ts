import type { Reference } from '../compile/sources/reference.ts';
import { Plan, parseImageName, referencesOf } from '../compile/stages/plan.ts';
import { Globals } from '../compile/variables/globals.ts';
import { nativePlatform } from '../llb/platform.ts';
import { isDockersOwn } from '../protocol/frontend-names.ts';
import type { ArgNode, Dockerfile, FromNode, Instruction, RunNode } from '../syntax/ast.ts';
import { parseTrigger } from '../syntax/parser.ts';
import type { Span } from '../syntax/source-file.ts';
import { isOwnFlag, type Statement } from '../syntax/statement.ts';
import { type Change, wordsOf } from './change.ts';
import { Draft, type Id, type Rewrite } from './draft.ts';
import { syntaxLineOf } from './find-syntax-line.ts';

export interface EjectOptions {
  readonly buildArgs: ReadonlyMap<string, string>;
  /** Gives the published name of a managed parent, and undefined for any other image. */
  pin(reference: Reference, at: Span): Promise<string | undefined>;
}

const NEWER_FLAGS = /^--(?:link|parents|exclude|checksum|keep-git-dir|unpack|security|device)\b/;

/** Takes the dialect out of a Dockerfile: the syntax line, our ARGs and the seeds go, and managed parents get their tags. */
export async function eject(dockerfile: Dockerfile, options: EjectOptions): Promise<Rewrite> {
  const buildPlatform = nativePlatform();
  const plan = new Plan(dockerfile, new Globals(dockerfile, { ...options, buildPlatform }), buildPlatform);
  const original = Draft.of(dockerfile);
  const syntax = syntaxLineOf(dockerfile);
  let draft = original;
  if (syntax && !isDockersOwn(syntax.value)) draft = draft.replaceHead(syntax.span.startLine, syntax.span.endLine, []);

  for (const node of dockerfile.globalArgs) draft = withoutOwnArgs(draft, original.idOf(node.statement), node);

  for (const { node: stage, baseName, baseStage } of plan.stages) {
    for (const written of [stage.from, ...stage.instructions]) {
      const { statement } = written;
      const node = written.kind === 'onbuild' ? parseTrigger(written.value, statement.span) : written;
      const images =
        node.kind === 'from' ? (baseStage ? [] : [baseName]) : referencesOf(node).filter((name) => !plan.named(name));
      const pins = new Map<string, string>();
      // Only a name with a tag or a registry can be managed. Others may be stages or contexts, whose rules are looser.
      for (const name of images.filter((image) => /[:/]/.test(image))) {
        const pinned = await options.pin(parseImageName(name, statement.span), statement.span);
        if (pinned) pins.set(name, pinned);
      }
      const id = original.idOf(statement);
      draft = draft.change(id, changesTo(statement, node, pins));
      if (written.kind === 'run') draft = withSeedFolders(draft, id, written, stage.instructions);
      for (const warning of warningsFor(node)) draft = draft.note(id, warning);
    }
  }
  return draft.result();
}

/** A comment above the line is the user's, and so is a setting that an instruction reads. */
function withoutOwnArgs(draft: Draft, id: Id, { declarations, statement }: ArgNode): Draft {
  const isOwn = (name: string): boolean =>
    /^DIBBLE_\w+$/.test(name) && !new RegExp(`\\$\\{?${name}\\b`).test(draft.text);
  if (declarations.every(({ name }) => isOwn(name))) return draft.remove(id);
  const words = wordsOf(statement).filter(
    ({ text }) => /^\w+(?:=[^\s"']*)?$/.test(text) && isOwn(text.replace(/=.*/, '')),
  );
  return draft.change(
    id,
    words.map(({ start, next }) => ({ start, end: next, text: '' })),
  );
}

/** The command of a seed mount counts on its folder. WORKDIR makes one for any USER and with no shell, as Dibble does. */
function withSeedFolders(draft: Draft, id: Id, run: RunNode, stage: readonly Instruction[]): Draft {
  const targets = run.mounts.flatMap(
    ({ isSeed, fields }) =>
      (isSeed && fields.findLast(({ key }) => /^(?:target|dst|destination)$/.test(key))?.value) || [],
  );
  const current = stage.slice(0, stage.indexOf(run)).findLast(({ kind }) => kind === 'workdir');
  const back = current?.kind === 'workdir' && /^\/[^$]*$/.test(current.value) ? current.value : undefined;
  const lines = targets.flatMap((target) =>
    back ? [`WORKDIR ${target}`, `WORKDIR ${back}`] : [`RUN mkdir -p "${target.replace(/["`\\]|\$(?=\()/g, '\\$&')}"`],
  );
  const above = draft.ids[draft.ids.indexOf(id) - 1];
  return lines.reduceRight((edited, line) => edited.add(line, above), draft);
}

function changesTo(statement: Statement, node: Instruction | FromNode, pins: ReadonlyMap<string, string>): Change[] {
  const { flags } = node.statement;
  const words = wordsOf(statement).slice(/^onbuild$/i.test(statement.keyword) ? 2 : 1);
  const mounts = node.kind === 'run' ? [...node.mounts] : [];
  return words.slice(0, flags.length + 1).flatMap(({ text: word, start, end, next }, position): Change[] => {
    const flag = flags[position];
    const replace = (text: string): Change[] => [{ start, end, text }];
    if (flag === undefined) return node.kind === 'from' ? [...pins.values()].flatMap(replace) : [];
    const mount = flag.startsWith('--mount=') ? mounts.shift() : undefined;
    if (isOwnFlag(flag) || mount?.isSeed) return [{ start, end: next, text: '' }];
    const from = mount ? mount.from : /^--from=(.*)/s.exec(flag)?.[1];
    const pinned = from && pins.get(from);
    return pinned ? replace(word.replace(/(from=["']?)[^,"']+/gi, (_, key: string) => key + pinned)) : [];
  });
}

/** These are Docker's, and stay. Only the user knows which builder, of which release, will read them. */
function warningsFor({ statement }: Instruction | FromNode): string[] {
  const features = statement.flags.flatMap((flag) => NEWER_FLAGS.exec(flag) ?? []);
  if (statement.heredocs.length > 0) features.push('heredocs');
  return features.map((feature) => `Check that your builder supports ${feature}: not every one does.`);
}
