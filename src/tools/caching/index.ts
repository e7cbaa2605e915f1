import { ccache } from '../c/ccache.ts';
import { goCache } from '../go/go-cache.ts';
import { angularCache } from '../node/angular-cache.ts';
import { nextCache } from '../node/next-cache.ts';
import type { CompilerCache } from './compiler-cache.ts';
import { UNMOUNTED } from './unmounted.ts';

/** docs/performance.md has what each gains, and the tools that gain nothing. */
export const COMPILER_CACHES: readonly CompilerCache[] = [goCache, nextCache, angularCache, ccache, ...UNMOUNTED];
