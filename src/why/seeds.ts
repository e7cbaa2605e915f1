// Whether a seed will shorten a step that runs again.
import { maskCredentials } from '../base/credentials.ts';
import { commandText } from '../checks/advice/commands.ts';
import { firstUnnoticed, showPath } from '../compile/seeds/changes.ts';
import { groupSeeds, hasSeed } from '../compile/seeds/group.ts';
import { SEED_ARG } from '../protocol/names.ts';
import type { Instruction } from '../syntax/ast.ts';
import type { Line } from './graph.ts';
import type { LineOperation, Rerun } from './steps.ts';

const INSTALL =
  /\b(?:npm (?:ci|install|i)|(?:pnpm|bun) (?:install|i|fetch)|yarn(?: install|(?= *(?:--|$|&&)))|pip3? (?:install|wheel) .*(?:-r|--requirement)|uv (?:sync|pip)|(?:poetry|pdm|pipenv|bundle|composer) install|go mod download|mix deps\.(?:get|compile)|dotnet restore)(?!\w)(?! +(?:-g|--global)\b)/;
const COMPILE =
  /\b(?:cargo (?:build|install)|go (?:build|install)|mvnw? |gradlew? |mix (?:compile|release)|dotnet (?:build|publish))/;

export interface SeedVerdict {
  readonly shortens: 'yes' | 'may' | 'no';
  readonly reason: string;
}

export const isInstall = ({ line }: LineOperation): boolean => INSTALL.test(commandText(line.node));
export const isCompile = ({ line }: LineOperation): boolean => COMPILE.test(commandText(line.node));

/** The instructions that share this one's seed, or undefined if it has none. */
export function seedGroupOf({ node, stage }: Line): Instruction[] | undefined {
  const group = groupSeeds(stage.node.instructions, (own) => own).find((members) =>
    (members as unknown[]).includes(node),
  );
  return group?.some(hasSeed) ? group : undefined;
}

/** The point of a `--seed=`, or the first `from` of a seed mount, as written. */
export function namedSeedOf(node: Line['node']): string | undefined {
  const point = node.kind === 'run' || node.kind === 'copy' ? node.seed : undefined;
  if (point && point !== true) return maskCredentials(point);
  const fields = node.kind === 'run' ? node.mounts.flatMap((mount) => (mount.isSeed ? mount.fields : [])) : [];
  return fields.find(({ key }) => key === 'from')?.value;
}

/** For a costly or a seeded step. It takes the builder's seed to be that of the earlier commit. */
export function seedVerdict(rerun: Rerun, buildArgs: ReadonlyMap<string, string> | undefined): SeedVerdict | undefined {
  const { step, earlier } = rerun;
  const { node } = step.line;
  const group = seedGroupOf(step.line);
  const no = (reason: string): SeedVerdict => ({ shortens: 'no', reason });
  if (!group) return isInstall(step) || isCompile(step) ? no('it has no --seed. `dibble init` can add one') : undefined;
  if (node.kind !== 'run') return undefined;

  const named = group.map(namedSeedOf).find(Boolean);
  const isRolling = group.some((own) => own.kind === 'run' && own.seed === true);
  const mode = buildArgs?.get(SEED_ARG)?.toLowerCase();
  if (mode === 'off' || (mode === 'renew' && isRolling)) return no(`${SEED_ARG} is ${mode}`);
  if (isRolling && earlier?.line && !seedGroupOf(earlier.line))
    return no('it had no seed, so this build makes the first');
  // A seed mount's folder stays useful whatever has changed.
  if (!isRolling && !group.some((own) => 'seed' in own && own.seed))
    return { shortens: 'may', reason: `its folder starts from ${named ?? 'its seed mount'}, if that exists` };

  const patterns = group.flatMap((own) => (own.kind === 'run' && own.seed ? [own.seedFiles] : []));
  const members = new Set([rerun]);
  let doubt: string | undefined;
  for (const { after, causes } of members) {
    for (const { rerun: input, reads } of after) {
      const at = `line ${input.step.line.node.statement.span.startLine}`;
      if ((group as unknown[]).includes(input.step.line.node)) members.add(input);
      else if (reads) doubt ??= patterns.length > 0 ? `if only manifests differ in what comes from ${at}` : undefined;
      else if (input.status === 'runs') return no(`${at}, above its inputs, runs again, so the seed starts anew`);
      else doubt ??= `if ${at} is cached`;
    }
    for (const cause of causes) {
      if (cause.kind === 'parent') continue;
      if (cause.kind !== 'files') return no('the Dockerfile has changed for it, so the seed starts anew');
      const other = (isKnown: boolean): string | undefined => {
        const changes = cause.files.filter(({ change }) => (change !== 'unknown') === isKnown);
        return firstUnnoticed(
          changes.map(({ inContext }) => ({ path: inContext, kind: 'changed' })),
          patterns,
        )?.path;
      };
      const [known, unknown] = [other(true), other(false)];
      if (known) return no(`${showPath(known)} is not a manifest, and is not in --seed-files`);
      if (unknown) doubt ??= `if ${showPath(unknown)} is as it was`;
    }
  }
  if (named && !isRolling)
    return { shortens: 'may', reason: `it runs on top of its result at ${named}, if that is cached and can be used` };
  const gain = 'it runs on top of its last result';
  return doubt ? { shortens: 'may', reason: `${gain}, ${doubt}` } : { shortens: 'yes', reason: gain };
}
