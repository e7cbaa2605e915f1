import { statSync, writeFileSync } from 'node:fs';
import { REPORT_FILE, SEED_MOUNTS } from '../protocol/seeds.ts';
import { namesIn } from './files/disk.ts';
import { hashFile } from './files/read.ts';

/** Reports the digest of the one file that a download holds. */
export async function downloadDigest(): Promise<void> {
  const file = `${SEED_MOUNTS.input}/${namesIn(SEED_MOUNTS.input)[0]}`;
  writeFileSync(
    `${SEED_MOUNTS.report}/${REPORT_FILE}`,
    JSON.stringify(`sha256:${hashFile(file, statSync(file).size)}`),
  );
}
