// The words in which `init`, `why` and `--check` tell whether a step will be seeded.
import { describeRefusal } from '../../tools/seeding/refusal.ts';
import type { FactOf } from '../facts.ts';

const GAINS = {
  install: 'a change installs only the packages that differ',
  download: 'a change downloads only what is new',
  compile: 'a change starts from the downloads, and any compiled dependencies, of an earlier build',
  trusted: 'it has --seed, so its command is trusted to bring its old output up to date',
} as const;

export function describeSeedFact({ tool, work, refusal }: FactOf<'seed'>): {
  readonly tool: string;
  readonly seeded: boolean;
  readonly reason: string;
} {
  const reason = refusal ? describeRefusal(refusal) : GAINS[work ?? 'trusted'];
  return { tool: tool ?? 'RUN --seed', seeded: !refusal, reason };
}
