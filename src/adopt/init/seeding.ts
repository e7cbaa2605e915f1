import { posix } from 'node:path';
import type { CopyNode, Instruction, MountNode } from '../../syntax/ast.ts';
import { compileWildcard, hasWildcard } from '../../syntax/patterns.ts';
import type { ContextFiles, Seed } from './recipe.ts';
import { PIP_TOOLS } from './recipes/python.ts';
import { GEM_TOOLS } from './recipes/ruby.ts';
import type { Step } from './steps.ts';

/** A seeded RUN runs twice. These commands leave the same result the second time, and cost little. */
const REPEATABLE = [
  /^(?:set|export|cd|echo|true|ls|touch|chown|chmod|cp(?! -\w*[arR])|strip|mkdir -p|rm -\w*f\w*|ln -\w*f\w*|corepack)(?: |$)/,
  /^(?:npm|pnpm|pip[\d.]*|poetry|uv|bundle) (?:config|cache|store prune|--version)(?: |$)/,
  /^npm (?:install|i) (?:-g|--global) /,
  /^(?:go mod verify|bundle clean|bundle exec bootsnap precompile|python[\d.]* -m venv)(?: |$)/,
  /^(?:\.|source) \S+\/activate$/,
  /^pip[\d.]* install (?:-\S+ )*(?:poetry|uv)(?:[=<>~]\S+)?$/,
  PIP_TOOLS,
  GEM_TOOLS,
];

/** A value that differs in every build would have the seed pass run every time. */
const CHANGING_ARG = /(?:^|_)(?:commit|sha|revision|ref|date|time(?:stamp)?)$|^build_?(?:number|id)$/i;

export const mountField = ({ fields }: MountNode, key: RegExp): string | undefined =>
  fields.findLast((field) => key.test(field.key))?.value;

export const cacheTargets = ({ node }: Step): string[] =>
  node.mounts.flatMap((mount) =>
    mountField(mount, /^type$/) === 'cache' ? (mountField(mount, /^(?:target|dst|destination)$/) ?? []) : [],
  );

/** The COPYs to seed for a step with a seed, or none, for each command, or the reason why none may be. */
export function copiesToSeed(
  step: Step,
  seeds: readonly (Seed | undefined)[],
  files: ContextFiles,
): CopyNode[] | string {
  const adjacent = step.above.slice(step.above.findLastIndex((node) => !isFromContext(node)) + 1) as CopyNode[];
  let first = adjacent.length;
  for (const seed of seeds.filter((one) => one !== undefined)) {
    const mounted = cacheTargets(step).find((target) => seed.state?.test(target));
    if (mounted) return `the cache mount on ${mounted} holds what the seed would. Remove the mount to seed it`;
    const paths = adjacent.map((copy) => pathIn(copy, seed.manifest, files));
    const index = paths.findIndex((path) => path !== undefined);
    if (index < 0) return whyNoCopy(step, seed, files);
    const objection = seed.objection?.(paths[index] as string, files);
    if (objection) return objection;
    first = Math.min(first, index);
  }

  const alone = 'Give the install a RUN of its own';
  if (!step.script.isList) return `a seeded RUN runs twice, and this one is more than a list of commands. ${alone}`;
  const other = step.script.commands.find(
    ({ line }, index) => !seeds[index] && !REPEATABLE.some((pattern) => pattern.test(line)),
  );
  if (other) return `a seeded RUN runs twice, which may not suit \`${other.line.split(' ', 3).join(' ')}\`. ${alone}`;
  const changing = step.above
    .flatMap((node) => (node.kind === 'arg' ? node.declarations : []))
    .find(({ name }) => CHANGING_ARG.test(name));
  if (changing) return `each new value of ARG ${changing.name} would make the seed anew. Declare it after this step`;
  return adjacent.slice(first);
}

function isFromContext(node: Instruction): node is CopyNode {
  return node.kind === 'copy' && node.from === undefined && node.inlineFiles.length === 0 && node.seed === undefined;
}

/** Where in the context a COPY takes the manifest from, if it does. */
function pathIn({ sources }: CopyNode, manifest: string, files: ContextFiles): string | undefined {
  const name = posix.basename(manifest);
  for (const source of sources) {
    const last = posix.basename(source);
    if (hasWildcard(last) ? compileWildcard(last)(name) : last === name) return posix.join(source, '..', name);
    const inside = [manifest, name].map((path) => posix.join(source, path)).find((path) => files.has(path));
    if (inside ?? last === '.') return inside ?? name;
  }
  return undefined;
}

function whyNoCopy({ above, node }: Step, { manifest }: Seed, files: ContextFiles): string {
  const name = posix.basename(manifest);
  if (node.mounts.some((mount) => mountField(mount, /^(?:source|src)$/)?.endsWith(name))) {
    return `${name} comes from a bind mount. COPY it right before the RUN instead`;
  }
  const copy = above.findLastIndex((other) => isFromContext(other) && pathIn(other, manifest, files) !== undefined);
  const between = copy < 0 ? undefined : above.slice(copy).find((other) => !isFromContext(other));
  if (!between) return `no COPY right before the RUN brings ${name} from the context`;
  const keyword = between.kind.toUpperCase();
  return `the COPY of ${name} must be right before the RUN. Move the ${keyword} that is between them`;
}
