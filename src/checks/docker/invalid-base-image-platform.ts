import { factsOf } from '../../compile/facts.ts';
import { normalizePlatform, platformId } from '../../llb/platform.ts';
import { quote } from '../../syntax/go-text.ts';
import type { Rule } from '../rule.ts';

export const invalidBaseImagePlatform: Rule = {
  name: 'InvalidBaseImagePlatform',
  description: 'Base image platform does not match expected target platform',
  phase: 'from',
  *find({ facts }) {
    for (const { node, name, wanted, actual } of factsOf(facts, 'image')) {
      if (!actual.os || (wanted.os === actual.os && wanted.architecture === actual.architecture)) continue;
      const [pulled, expected] = [actual, wanted].map((platform) => quote(platformId(normalizePlatform(platform))));
      yield {
        node,
        message: `Base image ${name} was pulled with platform ${pulled}, expected ${expected} for current build`,
      };
    }
  },
};
