import { randomBytes } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CACHE_MOUNTS, REPORT_FILE } from '../../../src/protocol/caches.ts';
import { UNKEYED_VARIABLE } from '../../../src/protocol/names.ts';
import { compare, printTable } from '../../support/bench.ts';
import { build } from '../../support/build.ts';
import { buildOnly, fromFolders, saveToFolder, saveToRegistry } from '../../support/caches.ts';
import { makeContext, tempDir, unique, writeFiles } from '../../support/context.ts';
import { REGISTRY } from '../../support/engine.ts';
import { runHelper } from '../helper.ts';
import { checkRestores, emptyBuilder, printTarget } from './common.ts';

const FILE_BYTES = 10_000;
const FILES_PER_FOLDER = 100;

/** Files that compress to about half, as build caches do. */
function makeFiles(root: string, count: number): void {
  for (let index = 0; index < count; index++) {
    const folder = join(root, String(Math.floor(index / FILES_PER_FOLDER)));
    if (index % FILES_PER_FOLDER === 0) mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, String(index)), randomBytes(FILE_BYTES / 2).toString('hex'));
  }
}

export async function largeCache(): Promise<void> {
  const copying = makeContext({ Dockerfile: 'FROM scratch\nCOPY files /' });
  makeFiles(join(copying, 'files'), 50_000);
  const mount = '--mount=type=cache,target=/c';
  const context = makeContext({ Dockerfile: `FROM busybox\nRUN ${mount} test -f /c/499/49999` });
  const filling = writeFiles(tempDir(), {
    Dockerfile: `FROM busybox\nRUN ${mount} --mount=target=/in cp -a /in/files/. /c`,
  });
  await buildOnly(copying, { args: [`--file=${filling}/Dockerfile`] });
  const { tag } = await saveToRegistry(context);
  const { folder } = await saveToFolder(context);

  const scratch = tempDir();
  const restore = async (options) => checkRestores(await buildOnly(context, options), 1);
  const onEmpty = (run: () => unknown) => ({ prepare: emptyBuilder, run });
  const onFull = (run: () => unknown) => ({
    async prepare() {
      await emptyBuilder();
      rmSync(scratch, { recursive: true, force: true });
      await restore(fromFolders({ saved: folder }));
    },
    run,
  });
  const [, toFolder, fromFolder, fromRegistry, pushedCopy, toRegistry] = await compare(
    '500 MB in 50,000 files',
    {
      COPY: onEmpty(() => buildOnly(copying, { frontend: 'default' })),
      'save to a folder': onFull(() => saveToFolder(context, {}, scratch)),
      'restore from a folder': onEmpty(() => restore(fromFolders({ saved: folder }))),
      'restore from a registry': onEmpty(() => restore({ buildArgs: { DIBBLE_CACHES: tag } })),
      'COPY and push': onEmpty(() =>
        build(copying, { frontend: 'default', tag: `${REGISTRY}/${unique()}`, args: ['--push'] }),
      ),
      'save and push': onFull(() => saveToRegistry(context)),
    },
    { runs: 3, warmups: 0 },
  );
  for (const { name, ratio } of [toFolder, fromFolder, fromRegistry])
    printTarget(`Times COPY, ${name}`, ratio, { atMost: 2 });
  printTarget('Times COPY and push, save and push', toRegistry.median / pushedCopy.median, { atMost: 2 });
  await emptyBuilder();
}

/** The helper's peak memory. */
async function peakOf(verb: string, request: object, mounts: Record<string, string>): Promise<string> {
  const folders = Object.entries({ ledger: makeContext({ 'c/': '' }), out: tempDir(), ...mounts });
  const targets = Object.fromEntries(folders.map(([name, folder]) => [CACHE_MOUNTS[name], folder]));
  const { lines, peak } = await runHelper(verb, request, targets);
  if (!/^\d+ files and folders/.test(lines[0])) throw new Error(`${verb} did not finish: ${lines.join('\n')}`);
  return peak;
}

export async function helperMemory(): Promise<void> {
  const rows = [];
  for (const count of [5_000, 50_000, 150_000]) {
    const [cache, out, restored] = [tempDir(), tempDir(), tempDir()];
    makeFiles(cache, count);
    const saving = await peakOf('cache-pack', { name: 'c', id: 'c', targets: [{ target: '/c' }] }, { cache, out });
    const saved = JSON.parse(readFileSync(join(out, 'c.json'), 'utf8'));
    const restoring = await peakOf('cache-unpack', { archive: 'c.tar', saved }, { cache: restored, saved: out });
    rows.push([`${(count * FILE_BYTES) / 1e6} MB in ${count} files`, saving, restoring]);
    for (const folder of [cache, out, restored]) rmSync(folder, { recursive: true });
  }
  console.log("\nThe helper's peak memory\n");
  printTable(['Cache', 'Save', 'Restore'], rows);
}

/** The same for a mount that travels. Its files are of 1 MB. */
export async function travellingMemory(): Promise<void> {
  const rows = [];
  for (const count of [50, 500, 5000]) {
    const [cache, out, restored] = [tempDir(), tempDir(), tempDir()];
    for (let index = 0; index < count; index++) writeFileSync(join(cache, String(index)), randomBytes(1e6));
    const ledger = (): Record<string, string> => ({ [CACHE_MOUNTS.ledger]: makeContext({ 'c/': '' }) });
    const request = { [UNKEYED_VARIABLE.name]: JSON.stringify({ name: 'c', targets: [{ target: '/c' }] }) };
    const packing = await runHelper(
      'cache-send',
      'id',
      { ...ledger(), [CACHE_MOUNTS.cache]: cache, [CACHE_MOUNTS.out]: out },
      request,
    );
    const { pack } = JSON.parse(readFileSync(join(out, REPORT_FILE), 'utf8'));
    rmSync(cache, { recursive: true });
    const mounts = { [CACHE_MOUNTS.cache]: restored, [`${CACHE_MOUNTS.saved}/id`]: out, [CACHE_MOUNTS.out]: tempDir() };
    const restoring = await runHelper(
      'cache-receive',
      { name: 'c', latest: pack, placeholders: [] },
      { ...ledger(), ...mounts },
    );
    if (readdirSync(restored).length !== count) throw new Error(`Not all was restored: ${restoring.lines.join('\n')}`);
    rows.push([`${count} MB`, packing.peak, restoring.peak]);
    for (const folder of [out, restored]) rmSync(folder, { recursive: true });
  }
  console.log("\nThe helper's peak memory, for a mount that travels\n");
  printTable(['Mount', 'Pack', 'Restore'], rows);
}
