// ccache, where a Dockerfile installs or names it. The build tool's own output is never kept: make trusts times.
import type { Command } from '../../shell/command.ts';
import {
  type CacheUse,
  type CompilerCache,
  inUserCache,
  type Surroundings,
  whenSetByUser,
} from '../caching/compiler-cache.ts';
import type { Refusal } from '../seeding/assess.ts';

const SIGN_OF_CCACHE = /(?<![a-z])ccache/;
const COMPILERS = /^(?:cc|c\+\+|gcc|g\+\+|clang|clang\+\+)$/;
const SETTINGS = /ccache\.conf|^--set-config/;

function compiles({ program, words }: Command): boolean {
  if (program === 'ccache') return words.length > 2 && !words[1]?.startsWith('-');
  if (program === 'cmake' || program === 'meson') return words.includes('--build') || words.includes('compile');
  return ['make', 'gmake', 'ninja'].includes(program) || COMPILERS.test(program);
}

export const ccache: CompilerCache = {
  name: 'ccache',
  ownMount: SIGN_OF_CCACHE,
  async usedBy(command: Command, { words }: Surroundings): Promise<CacheUse | Refusal | undefined> {
    if (!compiles(command) || !words.some((word) => SIGN_OF_CCACHE.test(word))) return undefined;
    // It looks for its settings in CCACHE_DIR, once that is set.
    if (words.some((word, index) => SETTINGS.test(word) || (word === '-o' && words[index - 1] === 'ccache')))
      return { reason: 'ccache has a file of settings', remedy: 'Give them as CCACHE_ variables' };
    return (
      whenSetByUser(command, 'CCACHE_DIR') ?? {
        folder: inUserCache(command, 'ccache'),
        // Its direct mode misses a new header that comes earlier in the search path than the one it has seen.
        place: { variable: 'CCACHE_DIR', settings: { CCACHE_NODIRECT: '1' } },
        trustsSystem: true,
      }
    );
  },
};
