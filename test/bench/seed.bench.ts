import { randomBytes } from 'node:crypto';
import { compare } from '../support/bench.ts';
import { build } from '../support/build.ts';
import { unique, writeFiles } from '../support/context.ts';
import { commit, git, makeRepository } from '../support/servers.ts';

const HISTORY_MB = 200;

const dockerfile = (flag: string) => `FROM busybox\nWORKDIR /app\nCOPY ${flag}lock ./\nRUN cp lock installed\n`;
const repo = await makeRepository({
  'plain.Dockerfile': dockerfile(''),
  'seeded.Dockerfile': dockerfile('--seed=@main '),
  lock: unique(),
});
// Random bytes do not compress, so the pack has this size too.
for (let megabyte = 0; megabyte < HISTORY_MB; megabyte++) await commit(repo, { asset: randomBytes(1_000_000) });
await git(repo, 'gc', '--quiet');

async function run(name: 'plain' | 'seeded'): Promise<void> {
  const { warnings } = await build(repo, { args: ['--file', `${repo}/${name}.Dockerfile`] });
  if (warnings.length > 0) throw new Error(warnings[0].message);
}

await compare(
  `A fully cached build, with ${HISTORY_MB} MB of history`,
  { 'plain COPY': () => run('plain'), 'COPY --seed=@main': () => run('seeded') },
  { runs: 21, warmups: 2 },
);

const edit = () => writeFiles(repo, { lock: unique() });
const editAndCommit = () => commit(repo, { lock: unique() });
await git(repo, 'switch', '--create', 'work');
await compare('The seeded file has changed, and the RUN takes no time', {
  'plain COPY': { prepare: edit, run: () => run('plain') },
  'COPY --seed=@main': { prepare: edit, run: () => run('seeded') },
});
await compare('The same, with each change committed on a branch', {
  'plain COPY': { prepare: editAndCommit, run: () => run('plain') },
  'COPY --seed=@main': { prepare: editAndCommit, run: () => run('seeded') },
});
