import { writeFileSync } from 'node:fs';
import { UNKEYED_VARIABLE } from '../../protocol/names.ts';
import { type DeltaRequest, LEDGER_FILE, REPORT_FILE, SEED_MOUNTS, SURVEY_FILE } from '../../protocol/seeds.ts';
import type { Verb } from '../verb.ts';

const CHANGES_SHOWN = 20;

async function delta([json = '']: readonly string[]): Promise<void> {
  const request: DeltaRequest = JSON.parse(json);
  const roots = request.isMount ? { ...SEED_MOUNTS, base: undefined } : { ...SEED_MOUNTS, passed: SEED_MOUNTS.target };
  const changes = await (await import('./delta.ts')).applyDelta(roots, request);
  for (const { kind, path } of changes.slice(0, CHANGES_SHOWN)) console.log(`${kind} ${path}`);
  if (changes.length > CHANGES_SHOWN) console.log(`and ${changes.length - CHANGES_SHOWN} more`);
}

function writeReport(report: unknown): void {
  writeFileSync(`${SEED_MOUNTS.report}/${REPORT_FILE}`, JSON.stringify(report));
}

export const seedVerbs: Readonly<
  Record<'scan' | 'delta' | 'ledger' | 'pack' | 'unpack' | 'carry' | 'survey' | 'measure' | 'downloads', Verb>
> = {
  scan: async ([json = '']) => (await import('./scan.ts')).scan(JSON.parse(json), SEED_MOUNTS),
  delta,
  carry: async ([json = '']) => writeReport(await (await import('./carry.ts')).carry(JSON.parse(json))),
  async survey() {
    const { writeSurvey } = await import('./survey.ts');
    writeSurvey(SEED_MOUNTS.before, SEED_MOUNTS.passed, `${SEED_MOUNTS.report}/${SURVEY_FILE}`);
  },
  async measure(folders) {
    const { bytesWritten } = await import('./survey.ts');
    writeReport(bytesWritten(SEED_MOUNTS.before, SEED_MOUNTS.passed, folders));
  },
  async downloads(prefixes) {
    const { findDownload } = await import('./downloads.ts');
    writeReport({ path: findDownload(SEED_MOUNTS, prefixes) });
  },
  ledger: async () => writeFileSync(`${SEED_MOUNTS.report}/${LEDGER_FILE}`, process.env[UNKEYED_VARIABLE.name] ?? ''),
  pack: async ([json = '']) => (await import('./pack.ts')).packInputs(JSON.parse(json)),
  unpack: async ([id = '']) => (await import('../files/handover.ts')).unpackHandover(SEED_MOUNTS.handover, id),
};
