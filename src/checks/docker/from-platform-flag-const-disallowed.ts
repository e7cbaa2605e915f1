import type { Platform } from '../../llb/platform.ts';
import { parsePlatform } from '../../llb/platform.ts';
import { quote } from '../../syntax/go-text.ts';
import { dockerDocs, type Rule } from '../rule.ts';

export const fromPlatformFlagConstDisallowed: Rule = {
  name: 'FromPlatformFlagConstDisallowed',
  description: 'FROM --platform flag should not use a constant value',
  url: dockerDocs('from-platform-flag-const-disallowed'),
  phase: 'from',
  *find({ dockerfile, options }) {
    for (const { from: node } of dockerfile.stages) {
      const { platform, name = '' } = node;
      if (!platform || platform.includes('$')) continue;
      // A stage that is named after its platform is one of a set, from which another FROM picks.
      const words = wordsOf(platform, options.buildPlatform);
      if (words && !words.some((word) => name.includes(word)))
        yield { node, message: `FROM --platform flag should not use constant value ${quote(platform)}` };
    }
  },
};

function wordsOf(text: string, native: Platform): string[] | undefined {
  try {
    const { os, architecture } = parsePlatform(text, native);
    return [os, architecture];
  } catch {
    return undefined;
  }
}
