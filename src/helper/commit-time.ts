import fs from 'node:fs';
import { readCommit, resolveRef } from 'isomorphic-git';

/** Writes the committer's time of a clone's HEAD to a file, in seconds since 1970. */
export async function commitTime([gitdir = '', output = '']: readonly string[]): Promise<void> {
  const { commit } = await readCommit({ fs, gitdir, oid: await resolveRef({ fs, gitdir, ref: 'HEAD' }) });
  fs.writeFileSync(output, String(commit.committer.timestamp));
}
