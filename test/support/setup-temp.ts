import { rmSync } from 'node:fs';
import { tempDir } from './context.ts';

/** Gives the whole run one temporary folder, so that no test has to clean up after itself. */
export default function setup() {
  const root = tempDir();
  process.env.TMPDIR = root;
  return () => rmSync(root, { recursive: true, force: true });
}
