import { createHash } from 'node:crypto';
import { toBinary } from '@bufbuild/protobuf';
import protobuf from 'protobufjs';
import { expect, test } from 'vitest';
import { DefinitionSchema } from '../../../src/gen/llb_pb.ts';
import { marshal } from '../../../src/llb/marshal.ts';
import { compileText } from '../../support/compile.ts';

const schema = protobuf.loadSync('proto/llb.proto');
const decode = (type, bytes) =>
  schema.lookupType(type).toObject(schema.lookupType(type).decode(bytes), { longs: Number, enums: String });

const TEXT = `FROM base AS deps
COPY --chmod=640 a /a
RUN --mount=type=cache,target=/c,sharing=locked --mount=type=secret,id=s \\
  make
FROM scratch
COPY --link --from=deps /a /b
`;

async function decoded() {
  const definition = decode(
    'pb.Definition',
    toBinary(DefinitionSchema, marshal((await compileText(TEXT)).state).definition),
  );
  const ops = definition.def.map((bytes) => ({
    digest: `sha256:${createHash('sha256').update(bytes).digest('hex')}`,
    ...decode('pb.Op', bytes),
  }));
  return { definition, ops };
}

test('another protobuf library finds each op after its inputs, and a last one that names the result', async () => {
  const { ops } = await decoded();
  expect(ops.map((op) => ['source', 'file', 'exec'].find((kind) => op[kind]))).toEqual([
    'source',
    'source',
    'file',
    'exec',
    'file',
    undefined,
  ]);
  for (const [index, { inputs = [] }] of ops.entries()) {
    expect(ops.slice(0, index).map(({ digest }) => digest)).toEqual(
      expect.arrayContaining(inputs.map(({ digest }) => digest)),
    );
  }
  expect(ops.at(-1).inputs).toEqual([{ digest: ops.at(-2).digest }]);
});

test('it reads the command, the mounts, the name and the lines of a RUN', async () => {
  const { definition, ops } = await decoded();
  const { digest, exec } = ops.find((op) => op.exec);
  expect(exec.meta.args).toEqual(['/bin/sh', '-c', 'make']);
  expect(exec.mounts).toMatchObject([
    { dest: '/' },
    { dest: '/c', mountType: 'CACHE', input: -1, output: -1, cacheOpt: { ID: '//c', sharing: 'LOCKED' } },
    { dest: '/run/secrets/s', mountType: 'SECRET', secretOpt: { ID: 's', mode: 0o400, optional: true } },
  ]);
  expect(definition.metadata[digest].description['llb.customname']).toMatch(/^\[deps 3\/3\] RUN --mount/);
  expect(definition.Source.locations[digest].locations[0].ranges.map(({ start }) => start.line)).toEqual([3, 4]);
  expect(Buffer.from(definition.Source.infos[0].data).toString()).toBe(TEXT);
});
