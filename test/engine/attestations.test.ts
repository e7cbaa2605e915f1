import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { type BuildOptions, build } from '../support/build.ts';
import { makeContext, tempDir, unique } from '../support/context.ts';
import { FRONTEND } from '../support/engine.ts';
import { readImage } from '../support/image.ts';
import { docker } from '../support/process.ts';
import { pushScanner } from '../support/scanner.ts';
import { serve } from '../support/servers.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../support/skips.ts';

/** The attestations of a build by path, which the local exporter writes beside the files. */
async function attestations(dir: string, args: string[], frontend: BuildOptions['frontend']) {
  const out = tempDir();
  await build(dir, { args: [...args, `--output=type=local,dest=${out}`], frontend, tag: false });
  const paths = readdirSync(out, { recursive: true, encoding: 'utf8' }).filter((path) => path.endsWith('.json'));
  return Object.fromEntries(paths.sort().map((path) => [path, JSON.parse(readFileSync(join(out, path), 'utf8'))]));
}

const STAGES = `FROM busybox AS tools
ARG BUILDKIT_SBOM_SCAN_STAGE=true
RUN echo tools >/marker
FROM busybox AS unscanned
RUN echo unscanned >/marker
FROM busybox AS unused
ARG BUILDKIT_SBOM_SCAN_STAGE=true
FROM scratch
COPY --from=tools /marker /a
COPY --from=unscanned /marker /b
COPY final /marker
`;

test.for([
  ['the stages that ask', STAGES, [], ['final', 'tools']],
  ['the context', `ARG BUILDKIT_SBOM_SCAN_CONTEXT=true\n${STAGES}`, [], ['context', 'final', 'tools']],
  ['no stage when the build arg says so', STAGES, ['--build-arg=BUILDKIT_SBOM_SCAN_STAGE=false'], ['final']],
  [
    'every used stage for a global ARG',
    `ARG BUILDKIT_SBOM_SCAN_STAGE=true\n${STAGES}`,
    [],
    ['final', 'tools', 'unscanned'],
  ],
] as const)('an SBOM covers the result and %s', async ([, Dockerfile, flags, scanned], context) => {
  skipOnOldEngine(context, 'attestations');
  const dir = makeContext({ Dockerfile: `${Dockerfile}COPY marker /c`, final: 'final', marker: 'context' });
  const args = [`--attest=type=sbom,generator=${await pushScanner()},FLAVOUR=mint`, '--provenance=false', ...flags];
  const ours = await attestations(dir, args, 'dibble');
  expect(ours).toEqual(await attestations(dir, args, 'default'));
  const names = Object.values(ours).map(({ predicate }) => predicate.name);
  expect([...new Set(names)].sort()).toEqual(scanned.map((marker) => `${marker} own /tmp mint`));
});

test('each platform gets its own SBOM', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const dir = makeContext({ Dockerfile: 'FROM scratch\nARG TARGETARCH\nCOPY <<E /marker\n$TARGETARCH\nE' });
  const args = [`--sbom=generator=${await pushScanner()}`, '--provenance=false', '--platform=linux/amd64,linux/arm64'];
  const ours = await attestations(dir, args, 'dibble');
  expect(ours).toEqual(await attestations(dir, args, 'default'));
  expect(Object.values(ours).map(({ predicate }) => predicate.name.split(' ')[0])).toEqual(['amd64', 'arm64']);
});

test('provenance names the same materials, secrets, Dockerfile and lines', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const Dockerfile = `FROM busybox AS a
RUN --mount=type=secret,id=token --mount=type=ssh \\
  echo a >/a
FROM scratch
COPY --from=a /a /
COPY b /`;
  const dir = makeContext({ Dockerfile, b: 'b' });
  const facts = async (frontend: BuildOptions['frontend']) => {
    const { predicate } = (await attestations(dir, ['--provenance=mode=max'], frontend))['provenance.json'];
    const { materials, invocation, metadata, buildConfig } = predicate;
    const { infos, locations } = metadata['https://mobyproject.org/buildkit@v1#metadata'].source;
    const { secrets, ssh, locals } = invocation.parameters;
    return {
      materials: materials.filter(({ uri }) => !uri.includes('dibble')),
      needs: { secrets, ssh, locals },
      sources: infos.map(({ filename, language, data }) => ({ filename, language, text: atob(data) })),
      lines: Object.values(locations)
        .map((place) => JSON.stringify(place))
        .sort(),
      steps: buildConfig.llbDefinition.length,
    };
  };
  const ours = await facts('dibble');
  expect(ours).toEqual(await facts('default'));
  expect(ours.sources).toEqual([{ filename: 'Dockerfile', language: 'Dockerfile', text: Dockerfile }]);
});

test('provenance names the context even when no step reads it', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const dir = makeContext({ Dockerfile: 'FROM busybox\nRUN echo a >/a' });
  const locals = async (frontend: BuildOptions['frontend']) =>
    (await attestations(dir, ['--provenance=mode=max'], frontend))['provenance.json'].predicate.invocation.parameters
      .locals;
  expect(await locals('dibble')).toEqual([{ name: 'context' }, { name: 'dockerfile' }]);
  expect(await locals('default')).toEqual([{ name: 'context' }, { name: 'dockerfile' }]);
});

test("the password in an ADD's URL reaches no history line, progress line or provenance", async (context) => {
  skipOnOldEngine(context, 'attestations');
  needsPrivateEngine(context);
  const password = unique('password');
  const server = await serve((request, response) => {
    response.writeHead(request.headers.authorization === `Basic ${btoa(`me:${password}`)}` ? 200 : 401).end('private');
  });
  const dir = makeContext({ Dockerfile: `FROM scratch\nADD ${server.url.replace('//', `//me:${password}@`)}/a /a` });
  const { tag, output } = await build(dir, { progress: 'plain' });
  const image = await readImage(tag);
  expect(image.text('/a')).toBe('private');
  const provenance = JSON.stringify(await attestations(dir, ['--provenance=mode=min'], 'dibble'));
  expect(provenance).toContain(new URL(server.url).host);
  expect(output + image.configText + provenance).not.toContain(password);
});

test('provenance lists a Dockerfile once, though bake builds two of its stages', async (context) => {
  skipOnOldEngine(context, 'attestations');
  const cwd = makeContext({ Dockerfile: `FROM busybox AS one\nRUN : ${unique()}\nFROM base AS two\nRUN true` });
  const args = { BUILDKIT_SYNTAX: FRONTEND };
  const target = { one: { target: 'one', args }, two: { target: 'two', args, contexts: { base: 'target:one' } } };
  const command = ['buildx', 'bake', '--file=-', '--metadata-file=metadata.json', 'two'];
  await docker(command, { cwd, input: JSON.stringify({ target }), env: { BUILDX_METADATA_PROVENANCE: 'max' } });
  const { metadata } = JSON.parse(readFileSync(join(cwd, 'metadata.json'), 'utf8')).two['buildx.build.provenance'];
  expect(metadata['https://mobyproject.org/buildkit@v1#metadata'].source.infos).toHaveLength(1);
});
