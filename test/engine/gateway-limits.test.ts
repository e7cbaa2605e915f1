// The engine's replies have limits of their own. None may cost a seed or an error message.
import { randomBytes } from 'node:crypto';
import { expect, test } from 'vitest';
import { tryBuild } from '../support/build.ts';
import { ownBase, unique, writeFiles } from '../support/context.ts';
import { buildPasses, probe, rolling } from '../support/seeds.ts';
import { commit, makeProject } from '../support/servers.ts';

const CERTIFICATES = { CERTIFICATES: randomBytes(60_000).toString('base64') };

test('a long script that fails beside a seed gives its exit code and its lines', async () => {
  const script = `${'echo this line of a long script is fine >/dev/null\n'.repeat(1500)}exit 7`;
  const Dockerfile = `${rolling('COPY package.json ./')}RUN <<END\n${script}\nEND\n`;
  const { messages, markedLines } = await tryBuild(await makeProject({ Dockerfile, 'package.json': 'a' }));
  expect(messages).toContain('exit code: 7');
  expect(markedLines[0]).toBe(Dockerfile.split('\n').indexOf('RUN <<END') + 1);
});

test('a seed pass that fails with a long variable is known for what it is', async () => {
  const Dockerfile = `${ownBase('/app')}\nARG CERTIFICATES\nCOPY --seed=@main a ./\n${probe('cat a')} && grep new a\n`;
  const dir = await makeProject({ Dockerfile, a: 'old' });
  const { saw, warnings } = await buildPasses(writeFiles(dir, { a: 'new' }), { buildArgs: CERTIFICATES });
  expect([saw, warnings.length]).toEqual([['new'], 1]);
});

test.for([
  ['a name that is not UTF-8', 'touch "$(printf "caf\\351")"'],
  [
    'entries that take over 16 MiB',
    'ln -s $(printf %04000d 0) l && for i in $(seq 4400); do echo $i; done | xargs -n1 -P2 ln l',
  ],
])('a folder with %s gives a seed, and can be one', async ([, fill]) => {
  const from = `FROM busybox AS old\nWORKDIR /data\nRUN --network=none : ${unique()}; ${fill}\nCOPY package.json ./\n`;
  const dir = await makeProject({ Dockerfile: from + rolling('COPY --from=old /data/package.json ./') });
  for (const [version, saw] of [
    ['a', ['a']],
    ['b', ['a', 'b']],
  ] as const) {
    await commit(dir, { 'package.json': version });
    expect(await buildPasses(dir)).toMatchObject({ saw, warnings: [] });
  }
  const mounted = probe('cat /data/package.json', '--mount=type=seed,from=old,target=/data');
  writeFiles(dir, { Dockerfile: `${from}${ownBase('/app')}\n${mounted}` });
  expect(await buildPasses(dir)).toMatchObject({ saw: ['b'], warnings: [] });
});
