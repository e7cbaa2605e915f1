import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { type Buildkitd, startBuildkitd } from '../support/buildkitd.ts';
import { type Files, makeContext, tempDir, unique, writeFiles } from '../support/context.ts';
import { tarGz } from '../support/differential/fixtures.ts';
import { REGISTRY } from '../support/engine.ts';
import { git, makeRepository, serve, serveFiles, serveGit } from '../support/servers.ts';

let daemon: Buildkitd;
beforeAll(async () => {
  daemon = await startBuildkitd();
});
afterAll(() => daemon?.stop());

function locals(files: Files): string[] {
  const dir = makeContext(files);
  return [`--local=context=${dir}`, `--local=dockerfile=${dir}`];
}

/** Both frontends must give one image, ours from the cache. Returns a reader of its files. */
async function bothWays(args: string[]) {
  const out = tempDir();
  const oracle = await daemon.build('default', [...args, '--output=type=image']);
  expect(oracle.status, oracle.messages).toBe(0);
  const ours = await daemon.build('dibble', [...args, '--output=type=image', `--output=type=local,dest=${out}`]);
  expect(ours.status, ours.messages).toBe(0);
  expect(ours.executed).toEqual([]);
  expect(ours.metadata['containerimage.digest']).toBe(oracle.metadata['containerimage.digest'] ?? 'a digest');
  return (path: string) => readFileSync(join(out, path), 'utf8');
}

const saying = (command: string) =>
  `FROM busybox AS a\nARG SOURCE_DATE_EPOCH\nRUN : ${unique()}; ${command} >/said\nFROM scratch\nCOPY --from=a /said /\n`;

test('a file name, a target, a label and a host name', async () => {
  const options = ['filename=ci/app.df', 'target=wanted', 'label:team=shop', 'hostname=builder'];
  const files = { 'ci/app.df': `${saying('hostname').replace('scratch', 'scratch AS wanted')}FROM busybox\nRUN false` };
  const read = await bothWays([...locals(files), ...options.map((option) => `--opt=${option}`)]);
  expect(read('said')).toBe('builder\n');
});

test('a folder and a URL under other names', async () => {
  const { url } = await serveFiles({ all: await tarGz({ a: 'a' }) });
  const args = [`--opt=files=${url}/all`, `--local=recipe=${makeContext({ Dockerfile: 'FROM scratch\nCOPY a /b' })}`];
  expect((await bothWays([...args, '--opt=contextkey=files', '--opt=dockerfilekey=recipe']))('b')).toBe('a');
});

test('a subfolder of a remote context', async () => {
  const { url } = await serveFiles({ all: await tarGz({ Dockerfile: 'FROM scratch\nCOPY a /', 'sub/a': 'inner' }) });
  expect((await bothWays([`--opt=context=${url}/all`, '--opt=contextsubdir=sub']))('a')).toBe('inner');
});

test('a memory limit reaches the command', async () => {
  const out = tempDir();
  const Dockerfile = saying('(cd /sys/fs/cgroup; cat memory.max || cat memory/memory.limit_in_bytes)');
  const args = [...locals({ Dockerfile }), '--opt=memory=67108864', `--output=type=local,dest=${out}`];
  const ours = await daemon.build('dibble', args);
  expect(ours.status, ours.messages).toBe(0);
  expect(readFileSync(join(out, 'said'), 'utf8')).toBe('67108864\n');
});

test('a syntax line hands the build to the frontend that it names', async () => {
  const absent = locals({ Dockerfile: `# syntax=${REGISTRY}/absent\nFROM scratch` });
  const failed = await daemon.build('dibble', absent);
  expect(failed.messages).toContain(`${REGISTRY}/absent`);
  expect(failed.markedLines).toEqual([1]);
  const read = await bothWays(locals({ Dockerfile: `# syntax=${daemon.source}\nFROM scratch\nCOPY a /`, a: 'a' }));
  expect(read('a')).toBe('a');
});

test('a Dockerfile too large for one message is refused in the words of Docker', async () => {
  const args = locals({ Dockerfile: `FROM scratch\n${`# ${'x'.repeat(1021)}\n`.repeat(17 * 1024)}` });
  expect((await daemon.build('dibble', args)).messages).toContain('Dockerfile exceeds maximum allowed size');
});

test('COPY --parents of a missing file fails', async () => {
  const args = locals({ Dockerfile: 'FROM busybox AS a\nFROM scratch\nCOPY --from=a --parents /etc/missing /' });
  const ours = await daemon.build('dibble', [...args, '--output=type=image']);
  expect(ours.messages).toContain('"/etc/missing": not found');
  expect(ours.markedLines).toEqual([3]);
});

const EPOCH_OF_CONTEXT = '--opt=build-arg:SOURCE_DATE_EPOCH=context';
const SAYS_EPOCH = 'echo "[$SOURCE_DATE_EPOCH]"';

test('SOURCE_DATE_EPOCH=context is the time of the commit', async () => {
  const dir = await makeRepository({ Dockerfile: saying(SAYS_EPOCH) });
  const read = await bothWays([`--opt=context=${(await serveGit(dir)).url}#main`, EPOCH_OF_CONTEXT]);
  expect(read('said')).toBe(`[${await git(dir, 'log', '-1', '--format=%ct')}]\n`);
});

test("SOURCE_DATE_EPOCH=context is a download's Last-Modified, or else its newest file", async () => {
  const archive = await tarGz({ Dockerfile: saying(SAYS_EPOCH) }, new Date(1_600_000_000_000));
  const dated = await serveFiles({ all: archive });
  const undated = await serve((_, response) => response.end(archive));
  expect((await bothWays([`--opt=context=${dated.url}/all`, EPOCH_OF_CONTEXT]))('said')).toBe('[1704067200]\n');
  expect((await bothWays([`--opt=context=${undated.url}/all`, EPOCH_OF_CONTEXT]))('said')).toBe('[1600000000]\n');
});

test('SOURCE_DATE_EPOCH=context is unset for a folder', async () => {
  expect((await bothWays([...locals({ Dockerfile: saying(SAYS_EPOCH) }), EPOCH_OF_CONTEXT]))('said')).toBe('[]\n');
});

test('a default for SOURCE_DATE_EPOCH reaches the exporter', async () => {
  const read = await bothWays(locals({ Dockerfile: `ARG SOURCE_DATE_EPOCH=86400\n${saying(SAYS_EPOCH)}` }));
  expect(read('said')).toBe('[86400]\n');
});

test('RUN --seed needs a scope, as buildctl names no repository, and rolls with one', async () => {
  const Dockerfile = `FROM busybox AS a
COPY package.json /
RUN --seed cat package.json >> /passes # ${unique()}
FROM scratch
COPY --from=a /passes /`;
  const dir = makeContext({ Dockerfile });
  const build = async (version: string, ...options: string[]) => {
    const [out, folders] = [tempDir(), ['context', 'dockerfile'].map((name) => `--local=${name}=${dir}`)];
    writeFiles(dir, { 'package.json': version });
    const { warnings } = await daemon.build('dibble', [...folders, ...options, `--output=type=local,dest=${out}`]);
    return [readFileSync(join(out, 'passes'), 'utf8'), ...warnings.map(({ message }) => message)];
  };
  const scope = '--opt=build-arg:DIBBLE_SEED_SCOPE=shop';
  expect(await build('0')).toEqual(['0', expect.stringContaining('Add ARG DIBBLE_SEED_SCOPE=')]);
  expect([await build('1', scope), await build('2', scope)]).toEqual([['1'], ['12']]);
});
