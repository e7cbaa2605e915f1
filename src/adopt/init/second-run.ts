// Commands that are harmless alone, but not in a RUN whose second pass starts from the result of its first.
import { compileWildcard } from '../../syntax/patterns.ts';
import { operandsOf } from '../shell.ts';
import { isRepeatable, removesFiles } from './commands.ts';
import { filesOfSed } from './fixups.ts';
import type { Outline } from './outline.ts';
import { isWithin, type Site } from './recipe.ts';
import type { Step, Work } from './step.ts';
import { inputsOf, transfersOf } from './transfers.ts';

const REMOVES_PACKAGES = /^(?:xx-)?(?:apk|apt|apt-get|dnf|yum|microdnf|zypper) (?:.* )?(?:del|purge|(?:auto)?remove)\b/;
const REWRITES_ALL = /^ch(?:own|mod|grp) (?:.* )?(?:-\w*R|--recursive)|^find .* -exec (?:strip|chmod|touch) /;
const CREDENTIALS = /(?:\.(?:npmrc|netrc|ssh|yarnrc|gitconfig|git-credentials)|pip\.conf|auth\.(?:json|toml))(?:\/|$)/;
const TOOL_ITSELF = /(?:-packages|lib\/node_modules|bin)\/(?:pip|npm|yarn|pnpm|composer|uv|poetry)[^/]*$/;

/** Whether a command may share a seed with a work. `step` is the command's RUN, and `isBefore` says which runs first. */
export function canRunTwice(outline: Outline, step: Step, site: Site, work: Work, isBefore: boolean): boolean {
  const { line } = site.command;
  // Dibble checks an install's manifests as they are copied, so only a compiler's may be edited.
  if (!isRepeatable(site.command))
    return isBefore && work.seed.kind === 'compile' && sourcesEditedBy(site) !== undefined;
  if (work.seed.emptiedBy?.test(line)) return false;
  if (REMOVES_PACKAGES.test(line)) return installsThemFirst(step, site);
  const paths = pathsOf(site);
  // A test for the tool's output would find the seed's, and skip the work.
  if (/^(?:test|\[) /.test(line)) return !paths.some((path) => isState(path, work));
  if (REWRITES_ALL.test(line)) {
    // Before an install it would reach files that a clean build has not yet. After one it copies them all to the delta.
    const installed = work.seed.installsInto;
    return !installed || !(isBefore || site.isShipped) || !paths.some((path) => overlaps(path, installed));
  }
  if (!/^(?:rm|find) /.test(line) || !removesFiles(site.command)) return true;
  if (/dist-info|\bRECORD\b/.test(line)) return false;
  return (
    line.startsWith('find ') || !paths.some((path) => holdsState(path, work) || isNeeded(outline, step, site, path))
  );
}

/** The absolute paths of the context's files that `sed -i` edits. Undefined if it has others, or takes a value. */
export function sourcesEditedBy({ command, read, resolve }: Site): string[] | undefined {
  const files = command.redirects.length > 0 || /\$[\w{(]|`/.test(command.line) ? undefined : filesOfSed(command);
  return files?.length && files.every((file) => read(file) !== undefined) ? files.map(resolve) : undefined;
}

/** The absolute paths that a command may mean. */
export function pathsOf({ command, resolve, home }: Site): string[] {
  const operands = operandsOf(command).map(({ value }) => value);
  const named = command.line.startsWith('find ')
    ? operands.slice(0, 1)
    : operands.slice(/^ch(?:own|mod|grp) /.test(command.line) ? 1 : 0);
  return [...named, ...command.redirects.map(({ file }) => file)].map((path) =>
    resolve(path.replace(/^(?:~|\$HOME|\$\{HOME\})(?=\/|$)/, home ?? '/home/user')),
  );
}

/** A path that ends in a lone wildcard stands for its folder. */
function wholeFolderOf(path: string): string {
  return path.replace(/\/\*$/, '') || '/';
}

/** Whether one is in the other. A variable with no known value could be any folder. */
function overlaps(path: string, folder: string): boolean {
  const plain = wholeFolderOf(path);
  return path.startsWith('/$') || isWithin(plain, folder) || isWithin(folder, plain);
}

/** Otherwise the second pass has no compiler, and nothing to remove. */
function installsThemFirst({ sites }: Step, site: Site): boolean {
  const before = sites.slice(0, sites.indexOf(site)).map(({ command }) => command.line);
  return operandsOf(site.command, /^-o$/)
    .slice(1)
    .every(({ value }) => before.some((line) => / (?:add|install) /.test(line) && line.includes(value)));
}

/** A tool that never tidies up has a cache for its seed. For the others it is what they install. */
function isState(path: string, { seed }: Work): boolean {
  return seed.holdsLeftovers
    ? seed.state.test(path) || path.includes('/target/')
    : isWithin(path, seed.installsInto ?? '');
}

function holdsState(path: string, { seed, folder }: Work): boolean {
  const whole = wholeFolderOf(path);
  if (seed.holdsLeftovers) return seed.state.test(whole) || isWithin(folder, whole);
  return isWithin(seed.installsInto ?? folder, whole);
}

/** Whether the work may need it, while nothing brings it back: only the step's inputs return for the second pass. */
function isNeeded(outline: Outline, step: Step, site: Site, path: string): boolean {
  const matches = compileWildcard(path);
  const isGone = (other: string): boolean => isWithin(other, path) || matches(other);
  if (TOOL_ITSELF.test(path)) return true;
  const inputs = inputsOf(outline, step);
  if (inputs.some(({ target, isFolder }) => (isFolder ? isWithin(path, target) : compileWildcard(target)(path))))
    return false;
  const own = step.sites.slice(0, step.sites.indexOf(site));
  if (own.some(({ command }) => command.redirects.length > 0) && own.flatMap(pathsOf).some(isGone)) return false;
  if (CREDENTIALS.test(path)) return !own.some(({ command }) => / config /.test(command.line));
  const above = outline.above(step);
  const copied = above
    .filter((place) => !inputs.some((input) => input.place === place))
    .flatMap((place) => transfersOf(outline, place).map(({ target }) => target));
  const written = outline
    .stepsAmong(above)
    .flatMap(({ sites }) => sites)
    .filter(({ command }) => /^(?:cp|mv|curl|wget|tar|git|echo|printf|cat) /.test(command.line))
    .flatMap(pathsOf);
  return [...copied, ...written].some(isGone);
}

/** Whether the RUN goes on when this work fails. A later command would then take the seed's output for today's. */
export function overlooksFailure(step: Step, { site: { command, text } }: Work): boolean {
  const after = text.slice(command.end);
  const setup = `${step.shell.join(' ')} ${text.slice(0, command.start)}`;
  const operator = /^(?:\s*\d?>&?\s*\S+)*\s*(\|\|?)(?!\|)\s*(\S*)/.exec(after);
  if (operator) return operator[1] === '|' ? !setup.includes('pipefail') : !/^(?:exit|[({].*)/.test(operator[2] ?? '');
  if (step.stopsAtFailure || /\bset (?:\S+ )*(?:-[a-z]*e|-o errexit)/.test(setup)) return false;
  const next = step.script.commands.filter(({ start, isSubstituted }) => start >= command.end && !isSubstituted);
  const gaps = next.map((one, index) => text.slice((next[index - 1] ?? command).end, one.start));
  const isOtherBranch = (gap: string): boolean => /\b(?:else|elif)\b|;;/.test(gap) && !/\b(?:fi|esac)\b/.test(gap);
  return gaps.some((gap) => /[;\n]/.test(gap.replace(/\\\r?\n|&&\s*/g, '')) && !isOtherBranch(gap));
}
