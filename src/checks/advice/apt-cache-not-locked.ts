import { joinPath } from '../../base/paths.ts';
import { factsOf } from '../../compile/facts.ts';
import { isWithin } from '../../tools/paths.ts';
import type { Rule } from '../rule.ts';

export const aptCacheNotLocked: Rule = {
  name: 'AptCacheNotLocked',
  description: 'apt fails when another build holds its cache',
  phase: 'advice',
  *find({ facts }) {
    for (const { node, spec, mount } of factsOf(facts, 'mount')) {
      if (mount?.kind !== 'cache' || mount.sharing !== 'shared' || spec.readonly) continue;
      if (!['/var/cache/apt', '/var/lib/apt'].some((folder) => isWithin(joinPath('/', mount.target), folder))) continue;
      yield {
        node,
        message: `Two builds at once fail on apt's lock in ${mount.target}. Write --mount=type=cache,target=${mount.target},sharing=locked instead`,
      };
    }
  },
};
