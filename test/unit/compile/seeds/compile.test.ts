import { expect, test } from 'vitest';
import { imageJson } from '../../../../src/compile/image/config.ts';
import { groupSeeds } from '../../../../src/compile/seeds/group.ts';
import { parsePoint } from '../../../../src/compile/seeds/points/point.ts';
import { checkRef } from '../../../../src/compile/seeds/points/remote.ts';
import { readSeedSettings } from '../../../../src/compile/seeds/settings.ts';
import { marshal } from '../../../../src/llb/marshal.ts';
import { formatDiagnostic } from '../../../../src/syntax/diagnostic.ts';
import { compileText, projectOfText } from '../../../support/compile.ts';

test('with no engine, seeds compile to the plain COPY and RUN, and no point is looked up', async () => {
  const text = (point: string) =>
    `FROM scratch\nCOPY ${point}a /\nCOPY ${point}--link b /\nRUN --mount=type=tmpfs,dst=/t true`;
  const [seeded, plain] = await Promise.all(
    [text('--seed=old '), text('')].map(async (dockerfile) => {
      const { state, image } = await compileText(dockerfile, {}, { resolveImage: () => expect.unreachable() });
      return [marshal(state).definition.def, imageJson(image)];
    }),
  );
  expect(seeded).toEqual(plain);
});

test('with no engine, a seed mount is only its folder, and its source is not looked up', async () => {
  const text = 'FROM scratch\nRUN --mount=type=seed,target=/x,from=old true';
  const { state } = await compileText(text, {}, { resolveImage: () => expect.unreachable() });
  const names = Object.values(marshal(state).definition.metadata).map(
    ({ description }) => description['llb.customname'],
  );
  expect(names).toContainEqual(expect.stringContaining('make /x'));
});

test.each([
  [
    'COPY --seed=@main a /\nENV a=1\nRUN x',
    /^Dockerfile:2: .* next instruction is ENV\nMove the ENV above the COPY\.$/,
  ],
  ['COPY --seed=@main a /\nCOPY b /\nRUN x', /^Dockerfile:2: .* a plain COPY\nGive that COPY a --seed too/],
  ['COPY --seed=@main a /\nFROM scratch', /^Dockerfile:2: .* the stage ends/],
  ['COPY --seed=https://u:secret@host/repo a /\nRUN x', /^Dockerfile:2: .*"https:\/\/host\/repo" is\nEnd a git/],
  ['COPY --seed=@main https://host/a /\nRUN x', /^Dockerfile:2: source can't be a URL/],
  ['RUN --mount=type=seed,from=a x', /^Dockerfile:2: a seed mount needs a target/],
  ['RUN --mount=type=seed,target=/a x', /^Dockerfile:2: a seed mount needs a from/],
  ['RUN --mount=type=seed,target=/a/..,from=a x', /^Dockerfile:2: invalid mount target/],
  ['RUN --mount=type=seed,target=/a,form=a x', /did you mean from\?/],
  ['RUN --mount=type=seed,target=/a,from x', /must be a key=value pair/],
  ['RUN --seed-files=src x', /^Dockerfile:2: .* --seed-files does nothing without --seed/],
  ['RUN --seed --seed-files x', /^Dockerfile:2: .* missing a value on flag: --seed-files/],
  ['RUN --seed --seed-files=src/[a x', /^Dockerfile:2: --seed-files has a bad pattern: "src\/\[a"\nWrite it/],
  ['RUN --seed --seed-files= x', /^Dockerfile:2: --seed-files has a bad pattern: ""/],
  ['RUN --seed --seed-files=! x', /bad pattern: "!"/],
  ['RUN --seed --seed x', /duplicate flag specified: --seed/],
  ['RUN --sead x', /did you mean seed\?/],
  ['RUN --seed=ftp://host/a x', /^Dockerfile:2: cannot tell what the seed point/],
  ['COPY --seed=@main a /\nRUN --seed x', /^Dockerfile:2: .*\nRemove --seed from the COPY\.$/],
  ['COPY b /\nCOPY --seed=@main a /\nRUN --seed x', /^Dockerfile:3: .*\nRemove --seed from the COPY\.$/],
  ['RUN --seed x\nENV a=1\nRUN --seed=@main y', /^Dockerfile:4: .* another point/],
  ['RUN --mount=type=sead,target=/a x', /did you mean seed\?/],
])('refuses %j', async (body, message) => {
  expect(await compileText(`FROM scratch\n${body}`).catch(formatDiagnostic)).toMatch(message);
});

test('an empty point needs no RUN', async () => {
  const { image } = await compileText('FROM scratch\nCOPY --seed= a /');
  expect(imageJson(image)).toContain('COPY a / # buildkit');
});

test.each([
  ['@feature/x', 'ref', 'feature/x'],
  ['git@host:team/repo.git#main', 'git', 'git@host:team/repo.git#main'],
  ['https://token@host/repo.git#main:app', 'git', 'https://host/repo.git#main:app'],
  ['ssh://git:secret@host/repo', 'git', 'ssh://git@host/repo'],
  ['https://u:p@ss@host/v1/?signature=x', 'prefix', 'https://host/v1/'],
  ['https://host/a.TAR.GZ?x=/', 'archive', 'https://host/a.TAR.GZ'],
  ['host:5000/shop@sha256:00', 'name', 'host:5000/shop@sha256:00'],
])('%s is a point of the kind %s', (text, kind, label) => {
  expect(parsePoint(text)).toMatchObject({ kind, label });
});

test("refs follow git's rules", () => {
  for (const ref of ['main', 'v1.4.0+1', 'feature/größe', 'refs/tags/a-b', 'a@b'])
    expect(() => checkRef(ref)).not.toThrow();
  for (const ref of ['', '-x', '+a', '/a', 'a..b', 'a/.b', 'a b', 'a\nb', 'a:b', 'main~1', 'a@{1}', 'a*', 'a\\b']) {
    expect(() => checkRef(ref), ref).toThrow('is not a branch');
  }
});

test('the history hides the credentials that ARGs give to a point, and nothing else', async () => {
  const { image } = await compileText(`FROM scratch
ARG TOKEN=secret HOST=example.org OTHER=https://kept:kept@host/?kept
ARG BUILT=https://ci:$TOKEN@$HOST/a.git WHOLE=https://secret@host/a/?secret SIGNATURE=secret
COPY --seed=$BUILT a /
COPY --seed=\${WHOLE} b /
COPY --seed=https://host/c.tgz?s=$SIGNATURE c /
RUN true`);
  expect(imageJson(image)).not.toContain('secret');
  expect(imageJson(image)).toContain('RUN |6 TOKEN=xxxxx HOST=example.org OTHER=https://kept:kept@host/?kept');
});

test('DIBBLE_SEED and DIBBLE_SEED_TIMEOUT refuse what they do not know', () => {
  const read = (args: Record<string, string>) => readSeedSettings(new Map(Object.entries(args)));
  expect([read({}), read({ DIBBLE_SEED: 'OFF' })]).toMatchObject([{ timeout: 60, renews: false }, undefined]);
  expect(() => read({ DIBBLE_SEED: 'of' })).toThrow('must be on or off');
  expect(() => read({ DIBBLE_SEED_TIMEOUT: '5s' })).toThrow('1 to 99999 seconds');
});

test('with no engine, RUN --seed compiles to the plain steps, names and history', async () => {
  const text = (flags: string) => `FROM scratch
COPY a /
ARG V=1
WORKDIR /app
ADD --link b ./
USER 5
RUN ${flags}--mount=target=/m fit --seed 4 --seed-files=x
ENV LATER=1
WORKDIR /
RUN ${flags}true`;
  const [seeded, plain] = await Promise.all(
    [text('--seed --seed-files="a b" '), text('')].map(async (dockerfile) => {
      const { state, image } = await compileText(dockerfile);
      const { def, metadata } = marshal(state).definition;
      return [def, metadata, imageJson(image)];
    }),
  );
  expect(seeded).toEqual(plain);
});

test.each([
  ['COPY a /;ENV a=1;ADD b /;USER 1;RUN --seed x;ENV b=1', [5, 1]],
  ['COPY a /;RUN x;ENV a=1;RUN --seed x;ENV a=2;RUN --seed x;RUN x;RUN --seed x', [1, 1, 1, 3, 1, 1]],
  ['COPY a /;RUN --seed x;COPY b /;RUN --seed x', [2, 2]],
  ['COPY a /;COPY --seed=@x b /;RUN x;RUN --seed x', [1, 2, 1]],
  ['COPY a /;RUN --seed= x;COPY b /', [1, 1, 1]],
])('%s compiles in groups of %j', (body, sizes) => {
  const [{ instructions }] = projectOfText(`FROM scratch\n${body.replaceAll(';', '\n')}`).dockerfile.stages;
  expect(groupSeeds(instructions, (node) => node).map(({ length }) => length)).toEqual(sizes);
});

test('DIBBLE_SEED_MAX_AGE takes a number and a unit, as a build arg or a global ARG', () => {
  const age = (text?: string, global?: string) =>
    readSeedSettings(new Map([['DIBBLE_SEED_MAX_AGE', text ?? '']]), { get: () => global })?.maxAge.trusted
      .milliseconds;
  expect(readSeedSettings(new Map())?.maxAge.known.text).toBe('90d');
  expect(readSeedSettings(new Map([['DIBBLE_SEED_MAX_AGE', '1d']]))?.maxAge.known.text).toBe('1d');
  expect([age('30s'), age('15m'), age('12H'), age(), age(undefined, '1d'), age('0s', '1d')]).toEqual([
    30e3, 900e3, 432e5, 6048e5, 864e5, 0,
  ]);
  for (const text of ['7', 'd', '1w', '-1d', '1.5h', '1h30m', '7 days'])
    expect(() => age(text)).toThrow(`DIBBLE_SEED_MAX_AGE must be a whole number and a unit, not "${text}"`);
});
