import { appendFileSync, cpSync, readFile } from 'node:fs';
import { join } from 'node:path';
import { compare } from '../../support/bench.ts';
import { build } from '../../support/build.ts';
import { manifestOf, saveToRegistry } from '../../support/caches.ts';
import { tempDir, unique, writeFiles } from '../../support/context.ts';
import { REGISTRY } from '../../support/engine.ts';
import { serve } from '../../support/servers.ts';
import { cached } from '../../support/toolchains/cache.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { checkRestores, emptyBuilder, printTarget } from './common.ts';

const MODULE = 'github.com/mikefarah/yq/v4';
const MAIN = `package main

import "${MODULE}/cmd"

func main() { cmd.New().Execute() }
`;
const DOWNLOAD = `export GOMODCACHE=$PWD/modules GOFLAGS=-modcacherw
  mkdir source && cd source
  echo '${MAIN}' > main.go
  printf 'module example.org/query\\n\\ngo 1.23.0\\n\\nrequire ${MODULE} v4.45.1\\n' > go.mod
  go mod tidy
  go mod download`;

/** The modules have a layer of their own, which is the best that a layer cache can do for Go. */
const dockerfile = (proxy: string, mount: string) => `FROM golang:1 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN GOPROXY=${proxy} GOSUMDB=off go mod download
COPY . .
RUN ${mount} CGO_ENABLED=0 go build -o /out/yq .
FROM scratch
COPY --from=build /out/yq /yq
ENTRYPOINT ["/yq"]`;

export const GO_MOUNT = '--mount=type=cache,target=/root/.cache/go-build';

export async function makeGoProject(mount: string): Promise<string> {
  const [downloads] = await Promise.all([cached('bench-go', DOWNLOAD), loadToolchain('go')]);
  const proxy = await serve(({ url = '' }, response) => {
    readFile(join(downloads, 'modules/cache/download', decodeURIComponent(url)), (error, bytes) =>
      response.writeHead(error ? 404 : 200).end(bytes),
    );
  });
  const context = tempDir();
  cpSync(join(downloads, 'source'), context, { recursive: true });
  return writeFiles(context, { Dockerfile: dockerfile(proxy.url, mount) });
}

export function editGoProject(context: string): void {
  appendFileSync(join(context, 'main.go'), `\nfunc init() { println("${unique()}") }\n`);
}

export async function goProject(): Promise<void> {
  const context = await makeGoProject(GO_MOUNT);
  const layers = `type=registry,ref=${REGISTRY}/${unique('layers')}`;
  await build(context, { args: ['--network=host', `--cache-to=${layers},mode=max`] });
  const { tag: saved } = await saveToRegistry(context);
  const args = ['--network=host', `--cache-from=${layers}`];

  const contender = (options, restores: number) => ({
    async prepare() {
      await emptyBuilder();
      editGoProject(context);
    },
    async run() {
      const result = await build(context, { ...options, args });
      checkRestores(result, restores);
      if (result.executed.some((step) => step.includes('mod download'))) throw new Error('The layer cache was missed.');
    },
  });
  const [, restored] = await compare(
    `A program on ${MODULE}, on an empty builder, after a change to its source`,
    {
      'registry layer cache': contender({ frontend: 'default' }, 0),
      'and restored caches': contender({ buildArgs: { DIBBLE_CACHES: saved } }, 1),
    },
    { runs: 3, warmups: 0 },
  );
  const [{ size }] = (await manifestOf(saved)).layers;
  console.log(`\nThe save has ${(size / 1e6).toFixed(0)} MB, compressed.`);
  printTarget('Times faster', 1 / restored.ratio, { atLeast: 3 });
}
