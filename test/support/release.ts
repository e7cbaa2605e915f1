import { spawn } from 'node:child_process';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { request as forward } from 'node:http';
import { createServer, type Socket } from 'node:net';
import { join } from 'node:path';
import { findOnPath } from '../../src/docker/programs.ts';
import { type Files, makeContext, tempDir, unique, writeFiles } from './context.ts';
import { CHECKOUT, dibble, FRONTEND, isPrivateEngine, REGISTRY } from './engine.ts';
import type { Gate } from './fake-registry.ts';
import { type RunOptions, run } from './process.ts';
import { serve } from './servers.ts';
import { readTar } from './tar.ts';

const ACCEPT = [
  'oci.image.index.v1',
  'oci.image.manifest.v1',
  'docker.distribution.manifest.v2',
  'docker.distribution.manifest.list.v2',
]
  .map((type) => `application/vnd.${type}+json`)
  .join(',');

/** A Dockerfile for the image `name`. A bare word in `from` that starts with `@` is a managed parent. */
export const dockerfile = (name: string, from: string, ...lines: string[]) =>
  [`FROM ${from.replace(/^@(.*)/, '<registry>/$1:DIB_MANAGED_VERSION')}`, `LABEL name="${name}"`, ...lines, ''].join(
    '\n',
  );

/** A repository of images with a registry path of its own, for which `<registry>` stands in any file. */
export function makeTree(files: Files, { config = '', host = REGISTRY, env = {} } = {}) {
  const path = unique('tree');
  const registry = `${host}/${path}`;
  const filled = (more: Files) =>
    Object.fromEntries(
      Object.entries(more).map(([name, entry]) => [
        name,
        typeof entry === 'string' ? entry.replaceAll('<registry>', registry) : entry,
      ]),
    );
  const dir = makeContext(filled({ '.dib.yaml': `registry_url: <registry>\n${config}`, ...files }));
  const api = (name: string, rest: string) =>
    fetch(`http://${REGISTRY}/v2/${path}/${name}/${rest}`, { headers: { accept: ACCEPT } });
  const own = { DIB_FRONTEND: isPrivateEngine ? undefined : FRONTEND, GITHUB_REPOSITORY: undefined, ...env };
  const options = (more: RunOptions = {}) => ({ cwd: dir, ...more, env: { ...own, ...more.env } });
  const list = async (args: string[] = []) =>
    JSON.parse((await dibble(['list', '-o', 'json', ...args], options())).stdout);
  const report = (file: string) => {
    const runs = readdirSync(join(dir, 'reports')).map((name) => join(dir, 'reports', name));
    return join(runs.sort((a, b) => statSync(b).mtimeMs - statSync(a).mtimeMs)[0], file);
  };
  return {
    dir,
    registry,
    list,
    write: (more: Files) => writeFiles(dir, filled(more)),
    /** `built` holds the names of the images that this run built, sorted. */
    async build(args: string[] = [], more?: RunOptions) {
      const outcome = await dibble(['build', ...args], options(more));
      return {
        ...outcome,
        built: [...outcome.stderr.matchAll(/^\[(\S+)\] built in/gm)].map(([, name]) => name).sort(),
      };
    },
    /** Starts a build in a process group of its own. */
    start(args: string[] = [], more?: RunOptions) {
      const { cwd, env } = options(more);
      const command = [join(CHECKOUT, 'dist/cli/main.js'), 'build', ...args];
      const child = spawn(process.execPath, command, { cwd, env: { ...process.env, ...env }, detached: true });
      let stderr = '';
      child.stderr.on('data', (chunk) => (stderr += chunk));
      const ended = new Promise<{ status: number | null; stderr: string }>((resolve) =>
        child.on('close', (status) => resolve({ status, stderr })),
      );
      return { pid: child.pid as number, ended };
    },
    hashOf: async (name: string, args?: string[]) =>
      (await list(args)).find((image) => image.name === name).hash as string,
    tags: async (name: string): Promise<string[]> => ((await (await api(name, 'tags/list')).json()).tags ?? []).sort(),
    /** Reads an image straight from the registry. */
    async image(name: string, tag: string) {
      const response = await api(name, `manifests/${tag}`);
      const manifest = await response.json();
      const config = manifest.config && (await (await api(name, `blobs/${manifest.config.digest}`)).json());
      const layers: string[] = manifest.layers?.map((layer) => layer.digest);
      return {
        digest: response.headers.get('docker-content-digest'),
        manifest,
        config,
        layers,
        labels: config?.config.Labels,
      };
    },
    reportPath: report,
    report: (file = 'index.html') => readFileSync(report(file), 'utf8'),
  };
}

/** `ref` may name a relay of the tests' registry. */
function inRegistry(ref: string) {
  const [, repository, tag] = /^[^/]+\/(.*):(.*)$/.exec(ref) as string[];
  const ask = (path: string, init: RequestInit = {}) =>
    fetch(`http://${REGISTRY}/v2/${repository}/${path}`, { headers: { accept: ACCEPT }, ...init });
  return { repository, tag, ask };
}

/** The image of each platform under a tag, straight from the registry. `files` gives each file's mode and text. */
export async function imagesUnder(ref: string) {
  const { tag, ask } = inRegistry(ref);
  const top = await ask(`manifests/${tag}`);
  const listed = (await top.json()).manifests ?? (top.ok ? [{ digest: top.headers.get('docker-content-digest') }] : []);
  const read = async ({ digest }: { digest: string }) => {
    const manifest = await (await ask(`manifests/${digest}`)).json();
    const { architecture } = await (await ask(`blobs/${manifest.config.digest}`)).json();
    const files = async () => {
      const found: Record<string, string> = {};
      for (const layer of manifest.layers)
        for (const [path, { type, mode, content }] of await readTar(
          Buffer.from(await (await ask(`blobs/${layer.digest}`)).arrayBuffer()),
        ))
          if (type === 'file') found[path] = `${(mode & 0o7777).toString(8)} ${content}`;
      return found;
    };
    return { digest, architecture: architecture as string, files };
  };
  return Promise.all(listed.filter(({ platform }) => platform?.os !== 'unknown').map(read));
}

/** Moves a tag in the registry alone, as a vendor's update does. The engine hears nothing of it. */
export async function copyTag(from: string, to: string) {
  const [source, target] = [inRegistry(from), inRegistry(to)];
  const body = await (await source.ask(`manifests/${source.tag}`)).text();
  const { mediaType, config, layers } = JSON.parse(body);
  for (const { digest } of [config, ...layers])
    await target.ask(`blobs/uploads/?mount=${digest}&from=${source.repository}`, { method: 'POST' });
  const written = await target.ask(`manifests/${target.tag}`, {
    method: 'PUT',
    headers: { 'content-type': mediaType },
    body,
  });
  if (!written.ok) throw new Error(`Could not copy ${from}: ${await written.text()}`);
}

/** The environment of a client whose builder says that it is arm64, and builds for that unless it is told otherwise. */
export function onArmMachine() {
  const real = findOnPath('docker', process.env);
  const content = `#!/bin/sh
if [ "$1 $2" = "buildx inspect" ]; then ${real} "$@" | sed 's|^Platforms:.*|Platforms: linux/arm64|'; exit; fi
DOCKER_DEFAULT_PLATFORM=linux/arm64 exec ${real} "$@"
`;
  return { PATH: `${makeContext({ docker: { content, mode: 0o755 } })}:${process.env.PATH}` };
}

/** Serves an engine's BuildKit on a socket, as a remote builder would be. */
export async function serveBuildKit(env: Record<string, string> = {}) {
  const socket = join(tempDir(), 'buildkit.sock');
  const connections: Socket[] = [];
  const server = createServer((connection) => {
    connections.push(connection);
    const relay = spawn('docker', ['buildx', 'dial-stdio'], {
      env: { ...process.env, ...env },
      stdio: ['pipe', 'pipe', 'ignore'],
    });
    connection.on('error', () => {}).pipe(relay.stdin.on('error', () => {}));
    relay.stdout.pipe(connection);
    connection.on('close', () => {
      relay.stdin.end();
      relay.kill();
    });
  });
  await new Promise<void>((resolve) => server.unref().listen(socket, resolve));
  const close = () => {
    server.close();
    for (const connection of connections) connection.destroy();
  };
  return { address: `unix://${socket}`, close };
}

/** The environment of a client with no Docker daemon. */
export const NO_DOCKER = { DOCKER_HOST: `unix://${join(tempDir(), 'absent.sock')}` };

/** The real registry behind another address, where `gate` sees each request first. */
export async function relayRegistry(gate: Gate = () => false) {
  const forwarded: Promise<unknown>[] = [];
  const server = await serve(async (request, response) => {
    if (await gate(request, response)) return;
    const { method, headers, url } = request;
    const onward = forward(`http://${REGISTRY}${url}`, { method, headers }, (answer) => {
      answer.pipe(response.writeHead(answer.statusCode ?? 502, answer.headers));
    });
    forwarded.push(new Promise((resolve) => onward.on('response', resolve).on('close', resolve)));
    request.on('error', () => onward.destroy()).pipe(onward.on('error', () => response.destroy()));
  });
  return { ...server, host: new URL(server.url).host, answered: () => Promise.all(forwarded.splice(0)) };
}

/** Lets a test hold builds at a known point. */
export async function checkpoint() {
  const waiting = new Map();
  const entry = (name) => {
    if (!waiting.has(name)) {
      const events = {};
      events.reached = new Promise((resolve) => (events.reach = resolve));
      events.opened = new Promise((resolve) => (events.open = resolve));
      waiting.set(name, events);
    }
    return waiting.get(name);
  };
  const server = await serve(async (request, response) => {
    entry(request.url.slice(1)).reach();
    await entry(request.url.slice(1)).opened;
    response.end(unique());
  });
  return { at: entry, step: (name) => `ADD ${server.url}/${name} /${name}` };
}

export const groupIsAlive = async (pid) =>
  (await run('ps', ['-o', 'stat=', '-g', String(pid)])).stdout.split('\n').some((state) => /^[^Z]/.test(state));
