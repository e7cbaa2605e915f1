// Go's build cache as a mount, for a compile that has no seed. go-seed.ts keeps the same folder.
import { type Command, isKnown, pathOf } from '../../shell/command.ts';
import { readOptions } from '../../shell/options.ts';
import {
  type CacheUse,
  type CompilerCache,
  inUserCache,
  type Surroundings,
  whenSetByUser,
} from '../caching/compiler-cache.ts';
import { inEachParent } from '../paths.ts';
import type { Refusal } from '../seeding/assess.ts';
import { CACHE_MOUNT, NATIVE_ENDINGS } from './build-cache.ts';
import { readGo } from './go.ts';

const COMPILING_VERBS = ['build', 'install', 'test', 'vet', 'run', 'generate'];
const TASK_RUNNERS = ['make', 'gmake', 'mage', 'task', 'just', 'goreleaser'];
const SHELLS = ['sh', 'bash', 'ash'];
const SIGN_OF_GO = /(?:^|[/=:-])go(?:lang)?(?:$|[/=:@\d-])|^GO(?:PATH|ROOT)=/;

export const goCache: CompilerCache = {
  name: 'Go',
  ownMount: CACHE_MOUNT,
  async usedBy(command: Command, around: Surroundings): Promise<CacheUse | Refusal | undefined> {
    const isDirect = command.program === 'go' || command.program === 'xx-go';
    const found = isDirect ? readDirect(command) : await mayRunGo(command, around);
    if (found !== true) return found || undefined;
    const { env } = command;
    const hasCgo = env.get('CGO_ENABLED') !== '0';
    const debug = env.get('GODEBUG');
    return (
      whenSetByUser(command, 'GOCACHE') ??
      whenSetByUser(command, 'GOCACHEPROG') ??
      (await whyHeadersMayChange(around, hasCgo)) ?? {
        folder: inUserCache(command, 'go-build'),
        // The cache also lists each folder's imports and build tags, by the sizes and times of its files.
        place: { variable: 'GOCACHE', settings: { GODEBUG: debug ? `${debug},goindex=0` : 'goindex=0' } },
        trustsSystem: hasCgo,
      }
    );
  },
};

function readDirect(command: Command): boolean | Refusal {
  const { verb, options } = readGo(command);
  if (verb === 'clean' && command.words.some((word) => /^--?cache$/.test(word)))
    return { reason: '`go clean` empties the cache', remedy: 'Take it out' };
  // A published program is built once, above the sources.
  if (!COMPILING_VERBS.includes(verb) || (verb === 'install' && options.operands.some((word) => word.includes('@'))))
    return false;
  return options.has('--a') ? { reason: 'the option -a compiles every package again', remedy: 'Take it out' } : true;
}

/** A task runner or a script, in a Go module and in a stage that has Go. */
async function mayRunGo(command: Command, around: Surroundings): Promise<boolean> {
  const { program, words } = command;
  const isScript = words[SHELLS.includes(program) ? 1 : 0]?.endsWith('.sh');
  const named = program.endsWith('make') ? readOptions(words, { withValue: '--directory|-C' }).value('-C') : undefined;
  const cwd = pathOf(command, named ?? '.');
  if (!(TASK_RUNNERS.includes(program) || isScript) || !isKnown(cwd)) return false;
  if (!around.words.some((word) => SIGN_OF_GO.test(word))) return false;
  for (const path of ['go.mod', 'go.work'].flatMap((name) => inEachParent(cwd, name)))
    if (await around.text(path)) return true;
  return false;
}

/** A package's key covers the files in its own folder, and not what its C or its assembly includes from elsewhere. */
async function whyHeadersMayChange(around: Surroundings, hasCgo: boolean): Promise<Refusal | undefined> {
  const remedy = `${hasCgo ? 'Set CGO_ENABLED=0 for it, or run' : 'Run'} \`go build\` directly with seeds, which do notice`;
  if (hasCgo && around.takesBuiltFiles)
    return { reason: 'it takes files from elsewhere, and Go would miss a changed C header among them', remedy };
  const found = await around.find(NATIVE_ENDINGS);
  if (!found) return { reason: 'the context could not be searched for C files' };
  // A vendored package holds all that it includes.
  const paths = found.filter((path) => !/(?:^|\/)vendor\//.test(path));
  const mayInclude = hasCgo || paths.some((path) => path.endsWith('.s'));
  const included = paths.find((path) => !path.endsWith('.s'));
  return mayInclude && included
    ? { reason: 'the project has C files, and Go would miss a change in one that another folder includes', remedy }
    : undefined;
}
