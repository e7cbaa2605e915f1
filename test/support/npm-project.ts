// A plain npm project on a registry of its own, for the tests of DIBBLE_AUTO=seeds.
import { archiveOf } from '../examples/histories/node/registry.ts';
import { digest } from '../examples/support/packages.ts';
import { type Build, type BuildOptions, build, tryBuild } from './build.ts';
import { type Files, unique, writeFiles } from './context.ts';
import { readImage } from './image.ts';
import { listFiles } from './seeds.ts';
import { makeProject, serve } from './servers.ts';

export const FIRST = { frame: '1.0.0', leaf: '1.0.0', twig: '1.0.0' };
/** frame is kept, leaf upgraded, twig dropped and greeter added. */
export const SECOND = { frame: '1.0.0', leaf: '2.0.0', greeter: '1.0.0' };

export const labelsOf = ({ steps }: Build) =>
  steps.flatMap(({ name }) => /\] (delta pass|one pass|no seed \(.*\))(?: \(.*\))?: RUN /.exec(name)?.[1] ?? []);

/** `steps` follow the FROM and the WORKDIR, and may start further stages. */
export async function npmProject(steps: string, files: Files = {}) {
  const archives = new Map<string, Buffer>();
  // The package that is unpacked last may share its time with npm's record, and then counts as edited.
  const server = await serve(({ url = '' }, response) =>
    setTimeout(() => response.end(archives.get(url)), url.includes('twig') ? 300 : 0),
  );
  const Dockerfile = `FROM node:24-slim AS base
ENV npm_config_registry=${server.url}/ npm_config_update_notifier=false npm_config_audit=false
WORKDIR /app
${steps}\n`;
  const dir = await makeProject({ Dockerfile, '.dockerignore': '.git\nDockerfile\n', ...files });

  async function want(dependencies: Record<string, string>, more = {}) {
    const packages = { '': { dependencies } };
    for (const [name, version] of Object.entries(dependencies)) {
      const { manifest, archive } = await archiveOf(name, version, 'registry');
      const { bin, scripts, peerDependencies } = manifest as Record<string, unknown>;
      const [resolved, integrity] = [
        `${server.url}/${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`,
        `sha512-${digest('sha512', archive, 'base64')}`,
      ];
      archives.set(new URL(resolved).pathname, archive);
      packages[`node_modules/${name}`] = {
        version,
        resolved,
        integrity,
        bin,
        peerDependencies,
        hasInstallScript: scripts && true,
      };
    }
    const lock = { name: 'app', lockfileVersion: 3, requires: true, packages };
    writeFiles(dir, {
      'package.json': JSON.stringify({ name: 'app', dependencies, ...more }),
      'package-lock.json': JSON.stringify(lock),
    });
  }

  const optionsOf = ({ args = [], buildArgs, ...more }: BuildOptions = {}): BuildOptions => ({
    ...more,
    args: ['--network=host', ...args],
    buildArgs: { DIBBLE_AUTO: 'seeds', BUILDKIT_CACHE_MOUNT_NS: namespace, ...buildArgs },
  });
  const namespace = unique();
  return {
    dir,
    want,
    tryBuild: (options?: BuildOptions) => tryBuild(dir, optionsOf(options)),
    async build(options?: BuildOptions) {
      server.requests.length = 0;
      const result = await build(dir, optionsOf(options));
      return {
        ...result,
        labels: labelsOf(result),
        fetched: server.requests.map((line) => line.replace(/.*\//, '')).sort(),
      };
    },
  };
}

export const filesOf = async ({ tag }: Build, folder = '/app') => listFiles(await readImage(tag), folder);
