// Releases of the package managers: on this machine to write lockfiles, and in an image to install from them.
import { join } from 'node:path';
import { build } from '../../../support/build.ts';
import { tempDir } from '../../../support/context.ts';
import { mustRun } from '../../../support/process.ts';
import { cached } from '../../../support/toolchains/cache.ts';

/** The images have this Node too, and the newest tools refuse an older one. */
const nodeFolder = () =>
  cached(
    'node-24',
    `tar -xzf "$(npm pack --silent node-linux-${process.arch}@24)" --strip-components=1 package/bin/node && rm *.tgz`,
  );

/** `spec` is a package and its version, `program` its command's path in it, and `name` that command. */
export async function loadRelease(spec: string, program: string, name: string) {
  const [folder, node] = await Promise.all([
    cached('node-tool', 'tar -xzf "$(npm pack --silent "$1")" && rm *.tgz', [spec], [spec]),
    nodeFolder(),
  ]);
  const image = `localhost/with-${spec.replace(/\W+/g, '-').replace(/^-/, '')}`;
  const Dockerfile = `FROM node:24-slim
RUN --network=none rm -rf /usr/local/lib/node_modules/${name} && mkdir /outside
COPY --from=tool package /usr/local/lib/node_modules/${name}
RUN --network=none chmod +x /usr/local/lib/node_modules/${name}/${program} && ln -sf ../lib/node_modules/${name}/${program} /usr/local/bin/${name}`;
  await build({ Dockerfile }, { frontend: 'default', tag: image, args: [`--build-context=tool=${folder}`] });

  const home = tempDir();
  const command = /\.[cm]?js$/.test(program)
    ? ['node', join(folder, 'package', program)]
    : [join(folder, 'package', program)];
  /** It sees only `settings`, so it can reach nothing but the test's registry. */
  const runHere = (cwd: string, settings: string, args: string[]) =>
    mustRun(
      'env',
      ['-i', `PATH=${node}/bin:/usr/bin:/bin`, `HOME=${home}`, ...settings.split(' '), ...command, ...args],
      { cwd },
    );
  return { image, runHere };
}
