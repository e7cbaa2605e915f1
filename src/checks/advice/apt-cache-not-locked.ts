import { factsOf } from '../../compile/facts.ts';
import type { Rule } from '../rule.ts';
import { isWithin } from './commands.ts';

export const aptCacheNotLocked: Rule = {
  name: 'AptCacheNotLocked',
  description: 'apt fails when another build holds its cache',
  phase: 'advice',
  *find({ facts }) {
    for (const { node, spec, mount } of factsOf(facts, 'mount')) {
      if (mount?.kind !== 'cache' || mount.sharing !== 'shared' || spec.readonly) continue;
      if (!['/var/cache/apt', '/var/lib/apt'].some((folder) => isWithin(mount.target, folder))) continue;
      yield {
        node,
        message: `Two builds at once fail on apt's lock in ${mount.target}. Write --mount=type=cache,target=${mount.target},sharing=locked instead`,
      };
    }
  },
};
