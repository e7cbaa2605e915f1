import { createHash } from 'node:crypto';
import { mkdir } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { run } from '../process.ts';

export const cacheFolder = join(process.env.DIBBLE_ENGINE_CACHE ?? join(homedir(), '.cache/dibble'), 'toolchains');

// Test files run concurrently, so one fills the folder while the others wait. It appears whole or not at all.
const FILL = `set -euo pipefail
folder=$1 script=$2
shift 2
exec 9>"$folder.lock"
flock 9
[[ ! -d $folder ]] || exit 0
rm -rf "$folder.partial"
mkdir "$folder.partial"
(cd "$folder.partial" && bash -euo pipefail -c "$script" script "$@" 9>&-)
mv "$folder.partial" "$folder"`;

/**
 * Returns the folder that `script` made as its working directory, and runs it only if the script or `inputs` are new.
 * It runs on the machine's network, like the engine's own downloads, with `args` as $1 and up.
 */
export async function cached(name: string, script: string, args: string[] = [], inputs: string[] = []) {
  const key = createHash('sha256').update(JSON.stringify([script, inputs]));
  const folder = join(cacheFolder, `${name}-${key.digest('hex').slice(0, 12)}`);
  await mkdir(cacheFolder, { recursive: true });
  const outside = process.env.DIBBLE_ENGINE_OUTSIDE;
  const network = outside ? ['nsenter', `--net=${outside}`] : [];
  const { status, output } = await run('env', [...network, 'bash', '-c', FILL, 'fill', folder, script, ...args]);
  if (status !== 0) throw new Error(`Could not prepare ${name}:\n${output}`);
  return folder;
}
