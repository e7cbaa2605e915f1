// Stand-ins for the public images that the examples name. They exist only in the private engine.
import { readFile, symlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { tempDir } from '../context.ts';
import { CHECKOUT, isPrivateEngine } from '../engine.ts';
import { mustRun, type RunOptions } from '../process.ts';
import { cached, cacheFolder } from './cache.ts';

interface Toolchain {
  image: string;
  /** Scripts in layers/, on top of base.sh. */
  layers: string[];
  path?: string;
  env?: string[];
}

const DOTNET_SETTINGS = ['DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1', 'DOTNET_CLI_TELEMETRY_OPTOUT=1', 'DOTNET_NOLOGO=1'];

const TOOLCHAINS = {
  debian: { image: 'debian:trixie-slim', layers: [] },
  apt: { image: 'localhost/debian-with-apt', layers: ['apt'] },
  buildah: { image: 'localhost/buildah:latest', layers: ['buildah'] },
  syft: { image: 'localhost/syft:latest', layers: ['syft'], env: ['SYFT_CHECK_FOR_APP_UPDATE=false'] },
  rootless: {
    image: 'localhost/rootless',
    layers: ['rootless'],
    env: [
      'HOME=/home/user',
      'USER=user',
      'XDG_RUNTIME_DIR=/run/user/1000',
      'BUILDKIT_HOST=unix:///run/user/1000/buildkit/buildkitd.sock',
    ],
  },
  python: { image: 'python:3.13-slim', layers: ['python'] },
  ruby: {
    image: 'ruby:3.3',
    layers: ['cc', 'ruby'],
    path: '/usr/local/bundle/bin:',
    env: [
      'LANG=C.UTF-8',
      'GEM_HOME=/usr/local/bundle',
      'BUNDLE_APP_CONFIG=/usr/local/bundle',
      'BUNDLE_SILENCE_ROOT_WARNING=1',
    ],
  },
  rust: {
    image: 'rust:1',
    layers: ['cc', 'rust'],
    path: '/usr/local/cargo/bin:',
    env: ['CARGO_HOME=/usr/local/cargo'],
  },
  go: {
    image: 'golang:1',
    layers: ['go', 'make'],
    path: '/go/bin:/usr/local/go/bin:',
    env: ['GOPATH=/go', 'GOTOOLCHAIN=local'],
  },
  goWithC: {
    image: 'golang:1-trixie',
    layers: ['cc', 'go'],
    path: '/go/bin:/usr/local/go/bin:',
    env: ['GOPATH=/go', 'GOTOOLCHAIN=local'],
  },
  ccache: { image: 'localhost/ccache:latest', layers: ['cc', 'ccache'] },
  next: { image: 'localhost/next:latest', layers: ['node', 'next'], env: ['NEXT_TELEMETRY_DISABLED=1'] },
  angular: { image: 'localhost/angular:latest', layers: ['node', 'angular'], env: ['NG_CLI_ANALYTICS=false'] },
  maven: {
    image: 'maven:3.9-eclipse-temurin-17',
    layers: ['maven'],
    path: '/opt/java/bin:',
    env: ['JAVA_HOME=/opt/java'],
  },
  jre: { image: 'eclipse-temurin:17-jre', layers: ['maven'], path: '/opt/java/bin:' },
  gradle: { image: 'gradle:9-jdk17', layers: ['gradle'], path: '/opt/java/bin:', env: ['JAVA_HOME=/opt/java'] },
  bun: { image: 'oven/bun:1', layers: ['bun'] },
  composer: { image: 'composer:2', layers: ['php'], env: ['COMPOSER_ALLOW_SUPERUSER=1'] },
  php: { image: 'php:8.4-cli', layers: ['php'] },
  elixir: { image: 'elixir:1.18', layers: ['elixir'], env: ['LANG=C.UTF-8'] },
  dotnet: { image: 'mcr.microsoft.com/dotnet/sdk:10.0', layers: ['dotnet'], env: DOTNET_SETTINGS },
  dotnetRuntime: { image: 'mcr.microsoft.com/dotnet/runtime:10.0', layers: ['dotnet'], env: DOTNET_SETTINGS },
} satisfies Record<string, Toolchain>;

export type ToolchainName = keyof typeof TOOLCHAINS;

const here = join(CHECKOUT, 'test/support/toolchains');

async function assembleLayer(name: string) {
  const scripts = [join(here, 'assemble.sh'), join(here, `layers/${name}.sh`)];
  const inputs = await Promise.all([...scripts, join(here, 'debian.sh')].map((path) => readFile(path, 'utf8')));
  const folder = await cached(`layer-${name}`, '"$1" "$2" "$PWD" "$3"', [...scripts, join(cacheFolder, 'apt')], inputs);
  return { archive: join(folder, 'layer.tar'), digest: (await readFile(join(folder, 'digest'), 'utf8')).trim() };
}

const LOAD_ONCE = `exec 9>"$DIBBLE_ENGINE_DIR/toolchain-$1.lock"
flock 9
docker image inspect "$2" &>/dev/null || tar --create --dereference * | docker load`;

/** Puts a toolchain into the current engine, assembling it on first use, and returns the image's name. */
export async function loadToolchain(name: ToolchainName, options?: RunOptions): Promise<string> {
  if (!isPrivateEngine) throw new Error('Stand-ins take public names, so run this in scripts/engine.');
  const toolchain: Toolchain = TOOLCHAINS[name];
  const layers = await Promise.all(['base', ...toolchain.layers].map(assembleLayer));
  const path = `PATH=${toolchain.path ?? ''}/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin`;
  const config = {
    architecture: process.arch === 'x64' ? 'amd64' : process.arch,
    os: 'linux',
    config: { Env: [path, ...(toolchain.env ?? [])], Cmd: ['bash'] },
    rootfs: { type: 'layers', diff_ids: layers.map(({ digest }) => `sha256:${digest}`) },
  };
  const manifest = { Config: 'config.json', RepoTags: [toolchain.image], Layers: layers.map(({ digest }) => digest) };
  const cwd = tempDir();
  await writeFile(join(cwd, 'config.json'), JSON.stringify(config));
  await writeFile(join(cwd, 'manifest.json'), JSON.stringify([manifest]));
  for (const { archive, digest } of layers) await symlink(archive, join(cwd, digest));
  await mustRun('bash', ['-euo', 'pipefail', '-c', LOAD_ONCE, 'load', name, toolchain.image], {
    cwd,
    env: options?.env,
  });
  return toolchain.image;
}
