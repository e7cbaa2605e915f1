import { writeFileSync } from 'node:fs';
import { type DeltaRequest, LEDGER_FILE, LEDGER_VARIABLE, REPORT_FILE, SEED_MOUNTS } from '../../protocol/seeds.ts';
import type { Verb } from '../verb.ts';

const CHANGES_SHOWN = 20;

async function delta([json = '']: readonly string[]): Promise<void> {
  const request: DeltaRequest = JSON.parse(json);
  const roots = request.isMount ? { ...SEED_MOUNTS, base: undefined } : { ...SEED_MOUNTS, passed: SEED_MOUNTS.target };
  const changes = await (await import('./delta.ts')).applyDelta(roots, request);
  for (const { kind, path } of changes.slice(0, CHANGES_SHOWN)) console.log(`${kind} ${path}`);
  if (changes.length > CHANGES_SHOWN) console.log(`and ${changes.length - CHANGES_SHOWN} more`);
}

export const seedVerbs: Readonly<
  Record<'scan' | 'delta' | 'ledger' | 'pack' | 'unpack' | 'distributions' | 'downloads', Verb>
> = {
  scan: async ([json = '']) => (await import('./scan.ts')).scan(JSON.parse(json), SEED_MOUNTS),
  delta,
  async distributions() {
    const { findDistributions } = await import('./distributions.ts');
    writeFileSync(`${SEED_MOUNTS.report}/${REPORT_FILE}`, JSON.stringify(findDistributions(SEED_MOUNTS.passed)));
  },
  async downloads(prefixes) {
    const { findDownload } = await import('./downloads.ts');
    writeFileSync(
      `${SEED_MOUNTS.report}/${REPORT_FILE}`,
      JSON.stringify({ path: findDownload(SEED_MOUNTS, prefixes) }),
    );
  },
  ledger: async () => writeFileSync(`${SEED_MOUNTS.report}/${LEDGER_FILE}`, process.env[LEDGER_VARIABLE.name] ?? ''),
  pack: async ([json = '']) => (await import('./pack.ts')).packInputs(JSON.parse(json)),
  unpack: async ([id = '']) => (await import('../files/handover.ts')).unpackHandover(SEED_MOUNTS.handover, id),
};
