import { expect, test } from 'vitest';
import { eject } from '../../../src/adopt/eject.ts';
import { parseDockerfile } from '../../../src/syntax/parser.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';
import { makeContext } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';

const plain = (text: string) =>
  eject(parseDockerfile(sourceFile('Dockerfile', text)), {
    buildArgs: new Map([['GO_IMAGE', 'golang']]),
    pin: async ({ repository, tag }) => (tag === 'DIB_MANAGED_VERSION' ? `${repository}:pinned` : undefined),
  });

test.each(['\n', '\r\n'])('drops the dialect and keeps the rest, with %j', async (lineEnd) => {
  const before = String.raw`# syntax=localhost/dibble:1
# check=skip=all
ARG BASE=example.org/base:DIB_MANAGED_VERSION
FROM --platform=linux/amd64 $BASE AS build
# Keep me
COPY --seed=@main --chown=1 a \
     b ./
copy --chown=1 --seed="https://example.org/a b/" c ./
RUN --mount=type=seed,target=/a,from=example.org/a:DIB_MANAGED_VERSION \
    --mount=from=example.org/tools:DIB_MANAGED_VERSION,target=/tools \
    echo --seed=@main example.org/base:DIB_MANAGED_VERSION
FROM build
COPY --from=example.org/assets:DIB_MANAGED_VERSION /a /a
COPY --from=build /a /b
RUN --seed --seed-files=** fit --seed 4
RUN --network=none \
    --seed=@main true
ONBUILD COPY --seed=@main a ./
ONBUILD RUN --mount=type=seed,target=/a,from=build true
`;
  const after = String.raw`# check=skip=all
ARG BASE=example.org/base:DIB_MANAGED_VERSION
FROM --platform=linux/amd64 example.org/base:pinned AS build
# Keep me
COPY --chown=1 a \
     b ./
copy --chown=1 c ./
RUN mkdir -p "/a"
RUN --mount=from=example.org/tools:pinned,target=/tools \
    echo --seed=@main example.org/base:DIB_MANAGED_VERSION
FROM build
COPY --from=example.org/assets:pinned /a /a
COPY --from=build /a /b
RUN fit --seed 4
RUN --network=none \
    true
ONBUILD COPY a ./
ONBUILD RUN true
`;
  expect((await plain(before.replaceAll('\n', lineEnd))).text).toBe(after.replaceAll('\n', lineEnd));
});

test('drops a seed from lines that are hard to read, and warns of newer features', async () => {
  const lines = (copy: string, run: string) =>
    `FROM a\nENV A=\\\\\nCOPY ${copy}--link a ./\nRUN ${run}sh /dev/fd/3 3<<EOF\n  echo kept\nEOF\n`;
  const { text, notes } = await plain(lines('--seed=@main ', '--mount=type=seed,target=/a,from=b \\\n  '));
  expect(text).toBe(lines('', 'mkdir -p "/a"\nRUN '));
  expect(notes.map((note) => `${note.oldLine} ${note.text}`)).toEqual([
    expect.stringMatching(/^3 .* --link/),
    expect.stringMatching(/^4 .* heredocs/),
  ]);
});

test('takes out our ARGs, and leaves the comment above, the others on the line, and one that is read', async () => {
  const ours = '# Settings\nARG DIBBLE_AUTO=seeds\nARG DIBBLE_SEED_SCOPE=shop NODE=24\nARG DIBBLE_MAX_LAYERS=8\n';
  const stage = 'FROM a:$DIBBLE_MAX_LAYERS\n';
  expect((await plain(ours + stage)).text).toBe(`# Settings\nARG NODE=24\nARG DIBBLE_MAX_LAYERS=8\n${stage}`);
});

test('pins the tags that `dibble list` prints, for a Dockerfile with no name too', async () => {
  const app = 'FROM example.org/team/base:DIB_MANAGED_VERSION\nCOPY --from=example.org/team/base /a /a\n';
  const cwd = makeContext({
    'base/Dockerfile': 'FROM scratch\nLABEL name=base\nARG A\n',
    'app/Dockerfile': `${app}COPY --from=example.org/team/other /a /a\n`,
    'lost.txt': 'FROM example.org/team/lost:DIB_MANAGED_VERSION\n',
  });
  const flags = ['--registry-url=example.org/team', '--build-arg=A=1'];
  const [{ ref, hash }] = JSON.parse((await dibble(['list', 'base', '-o', 'json', ...flags], { cwd })).stdout);
  const [pinned, bare, lost] = await Promise.all([
    dibble(['eject', 'app', ...flags], { cwd }),
    dibble(['eject', 'app', flags[1]], { cwd }),
    dibble(['eject', '--file=lost.txt', '--build-path=base'], { cwd }),
  ]);
  expect(pinned.output).toBe(`FROM ${ref}\nCOPY --from=${ref} /a /a\nCOPY --from=example.org/team/other /a /a\n`);
  // With no registry to go by, `latest` could be anybody's.
  expect(bare.output).toContain(app.replace('DIB_MANAGED_VERSION', hash));
  expect(lost).toMatchObject({ status: 1, stdout: '' });
  expect(lost.stderr).toMatch(
    /^lost.txt:1: no Dockerfile under .* builds example.org\/team\/lost.*\nNames found: base\./,
  );
});
