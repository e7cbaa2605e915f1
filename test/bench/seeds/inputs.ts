// What a benchmark needs before the clock starts: a base image that can reach the registries, and the lockfiles.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readFolder } from '../../examples/support/packages.ts';
import { build } from '../../support/build.ts';
import type { Files } from '../../support/context.ts';
import { CHECKOUT } from '../../support/engine.ts';
import { mustRun, run } from '../../support/process.ts';
import { cached } from '../../support/toolchains/cache.ts';
import { loadToolchain, type ToolchainName } from '../../support/toolchains/index.ts';
import type { Project } from './projects.ts';

export interface Inputs {
  /** The example's Dockerfile. */
  recipe: string;
  /** Stands in for the image that its first stage names. */
  base: string;
  main: Files;
  /** Main, each with one more dependency. */
  variants: Files[];
}

const CA_FILE = '/etc/ssl/certs/ca-certificates.crt';

async function cargoChef(): Promise<Files> {
  const folder = await cached('cargo-chef', 'cargo install --quiet --locked --root . cargo-chef@0.1.78');
  return { 'usr/local/bin/cargo-chef': { content: readFileSync(join(folder, 'bin/cargo-chef')), mode: 0o755 } };
}

/** Adds the machine's own registry addresses and certificates. */
export async function buildBase(toolchains: ToolchainName[], image: string, more: Files = {}): Promise<string> {
  await Promise.all(toolchains.map((name) => loadToolchain(name)));
  const pipIndex =
    process.env.PIP_INDEX_URL ??
    (await run('python3', ['-m', 'pip', 'config', 'get', 'global.index-url'])).stdout.trim();
  const Dockerfile = `FROM ${image}
COPY root /
ENV NODE_EXTRA_CA_CERTS=${CA_FILE} PIP_CERT=${CA_FILE} SSL_CERT_FILE=${CA_FILE} CARGO_HTTP_CAINFO=${CA_FILE}
ENV npm_config_registry=${await mustRun('npm', ['config', 'get', 'registry'])}
ENV GOPROXY=${await mustRun('go', ['env', 'GOPROXY'])} GOSUMDB=off
${pipIndex && `ENV PIP_INDEX_URL=${pipIndex}`}`;
  const files: Files = {
    [CA_FILE.slice(1)]: readFileSync(process.env.SSL_CERT_FILE ?? CA_FILE),
    ...more,
  };
  const context = Object.fromEntries(Object.entries(files).map(([path, entry]) => [`root/${path}`, entry]));
  return (await build({ ...context, Dockerfile }, { frontend: 'default' })).tag;
}

export async function prepareInputs(project: Project, tiny = false): Promise<Inputs> {
  const example = join(CHECKOUT, 'examples', project.name);
  const sources = tiny ? example : join(CHECKOUT, 'test/bench/seeds', project.name);
  const recipe = readFileSync(join(example, 'Dockerfile'), 'utf8');
  const tools = 'cargo-chef' in project.rivals ? await cargoChef() : {};
  const base = await buildBase(project.toolchains, `${recipe.match(/^FROM (\S+)/m)?.[1]}`, tools);

  const edits = `add() { ${project.add}; }
    (cd main && ${project.lock})
    for name in ${project.additions.join(' ')}; do cp -r main "$name" && (cd "$name" && add "$name"); done`;
  const script =
    'cp -r "$1" main; docker run --rm --network=host --volume="$PWD:/edit" --workdir=/edit "$2" sh -ec "$3"';
  const key = [edits, ...Object.values(readFolder(sources)).map(String)];
  const locked = await cached(`bench-${project.name}`, script, [sources, base, edits], key);

  const ignore = readFileSync(join(example, '.dockerignore'));
  const read = (name: string) => ({ ...readFolder(join(locked, name)), '.dockerignore': ignore });
  return { recipe, base, main: read('main'), variants: project.additions.map(read) };
}
