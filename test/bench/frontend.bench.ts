// The frontend's own cost: fully cached builds, beside the engine's built-in frontend.

import { readFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { compare, printTable } from '../support/bench.ts';
import { build, frontendFlags } from '../support/build.ts';
import { makeContext, tempDir, unique, writeFiles } from '../support/context.ts';
import { FRONTEND, REGISTRY } from '../support/engine.ts';
import { docker } from '../support/process.ts';
import { serve } from '../support/servers.ts';
import { readTar } from '../support/tar.ts';

// Set by scripts/upstream.
const GO_IMAGE = process.env.DIBBLE_ORACLE;
const wanted = process.argv.slice(2);
const range = (length) => Array.from({ length }, (_, index) => index);
const rows = [];

const bothWays = (title, dir, runs) =>
  compare(
    title,
    {
      'built-in': () => docker(['buildx', 'build', '--quiet', dir]),
      Dibble: () => docker(['buildx', 'build', '--quiet', ...frontendFlags(), dir]),
      ...(GO_IMAGE && {
        "Docker's, as an image": () =>
          docker(['buildx', 'build', '--quiet', `--build-arg=BUILDKIT_SYNTAX=${GO_IMAGE}`, dir]),
      }),
    },
    { runs, warmups: 2 },
  );
const extraOf = ([builtIn, ours]) => ours.median - builtIn.median;

const twoSteps = await bothWays(
  'Two steps',
  makeContext({ Dockerfile: 'FROM busybox\nCOPY file /\nRUN cat /file', file: 'x' }),
  41,
);
const D = extraOf(twoSteps);
rows.push(['two steps', `${twoSteps[1].ratio.toFixed(2)} (D = ${D.toFixed(3)} s)`]);

const SCENARIOS = {
  async stages() {
    const [host, port] = REGISTRY.split(':');
    const slow = await serve(({ method, url: path, headers }, response) =>
      setTimeout(() => {
        request({ host, port, method, path, headers }, (reply) =>
          reply.pipe(response.writeHead(reply.statusCode, reply.headers)),
        ).end();
      }, 50),
    );
    for (const index of range(10)) {
      const { tag } = await build(
        { Dockerfile: `FROM busybox\nRUN touch /${unique()}` },
        { tag: `${REGISTRY}/base${index}` },
      );
      await docker(['push', tag]);
      await docker(['rmi', tag]);
    }
    const stage = (index) => [
      `FROM ${new URL(slow.url).host}/base${index % 10} AS s${index}`,
      index > 0 ? `COPY --from=s${index - 1} /out /in` : 'WORKDIR /in',
      ...range(9).map((step) => `RUN echo ${index} ${step} >> /out`),
    ];
    const timings = await bothWays(
      '20 stages, 10 base images, 200 steps',
      makeContext({ Dockerfile: range(20).flatMap(stage).join('\n') }),
      21,
    );
    rows.push(['20 stages from a slow registry', `${(extraOf(timings) / D).toFixed(2)} D extra`]);
  },

  async files() {
    const dir = makeContext({ Dockerfile: 'FROM busybox\nCOPY src /src\nRUN ls /src', '.dockerignore': '**/*.log' });
    writeFiles(
      dir,
      Object.fromEntries(
        range(50_000).map((index) => [`src/${index % 500}/${index}.${index % 50 ? 'js' : 'log'}`, `${index}`]),
      ),
    );
    const timings = await bothWays('A context of 50,000 files', dir, 15);
    // The transfer's size grows with each file that is listed or sent.
    const bytesSent = async (frontend) => {
      const { statuses } = await build(dir, { frontend, tag: false });
      return statuses
        .filter(({ step }) => step.endsWith('load build context'))
        .reduce((sum, { current }) => sum + current, 0);
    };
    rows.push(['a context of 50,000 files', `${(extraOf(timings) / D).toFixed(2)} D extra`]);
    rows.push([
      'bytes sent of it, beyond the built-in',
      `${(await bytesSent('dibble')) - (await bytesSent('default'))}`,
    ]);
  },

  async parents() {
    const name = (index) => `example.org/image${index}:DIB_MANAGED_VERSION`;
    const root = tempDir();
    for (const index of range(11)) {
      const Dockerfile = `FROM ${index > 0 ? name(index - 1) : 'busybox'}\nLABEL name=image${index}\nCOPY file /${index}\nRUN cat /${index}`;
      writeFiles(join(root, `image${index}`), { Dockerfile, file: `${index}` });
    }
    const target = (index) => ({
      context: `image${index}`,
      contexts: index > 0 ? { [name(index - 1)]: `target:image${index - 1}` } : {},
    });
    writeFiles(root, {
      'docker-bake.json': JSON.stringify({
        target: Object.fromEntries(range(11).map((index) => [`image${index}`, target(index)])),
      }),
    });
    const [, ours] = await compare('A chain of 10 parents', {
      bake: () => docker(['buildx', 'bake', '--progress=quiet', 'image10'], { cwd: root }),
      Dibble: () =>
        docker(['buildx', 'build', '--quiet', ...frontendFlags(), '--build-context=workspace=.', 'image10'], {
          cwd: root,
        }),
    });
    rows.push(['10 managed parents, against bake', ours.ratio.toFixed(2)]);
  },

  async unseeded() {
    const Dockerfile = `FROM busybox AS build
COPY src /src
RUN ./prepare 2>/dev/null && npm ci || cp -r /src /out
FROM busybox
RUN adduser -D app || true
COPY --from=build /out /app`;
    const dir = makeContext({ Dockerfile, 'src/main.js': '' });
    const withWords = (words) => () =>
      docker(['buildx', 'build', '--quiet', ...frontendFlags(), `--build-arg=DIBBLE_AUTO=${words}`, dir]);
    const timings = await compare(
      'Nothing to seed',
      { off: withWords('off'), seeds: withWords('seeds') },
      { runs: 21 },
    );
    rows.push(['DIBBLE_AUTO=seeds with nothing to seed', `${extraOf(timings).toFixed(3)} s extra`]);
  },

  async size() {
    const file = join(tempDir(), 'image.tar');
    await docker(['save', '--output', file, FRONTEND]);
    const archive = await readTar(readFileSync(file));
    const [{ Layers }] = JSON.parse(archive.get('/manifest.json').content);
    const sizes = Layers.map((path) => archive.get(`/${path}`).content).map(
      (layer) => (layer[0] === 0x1f ? layer : gzipSync(layer)).length / 1e6,
    );
    rows.push(['the image, compressed', `${sizes.reduce((a, b) => a + b).toFixed(1)} MB`]);
    rows.push(['the part that is ours', `${sizes.at(-1).toFixed(1)} MB`]);
  },
};

for (const [name, scenario] of Object.entries(SCENARIOS))
  if (wanted.length === 0 || wanted.includes(name)) await scenario();
console.log();
printTable(['Fully cached build', 'Measured'], rows);
