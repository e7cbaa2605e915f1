// Images with a release of one of Python's installers.
import { build } from '../../../support/build.ts';
import { docker } from '../../../support/process.ts';
import { cached } from '../../../support/toolchains/cache.ts';
import { loadToolchain } from '../../../support/toolchains/index.ts';

const SYSTEM_SITE = '/usr/local/lib/python3.13/dist-packages';
const siteOf = (venv: string) => `${venv}/lib/python3.13/site-packages`;

/** With bytecode, or every command would spend seconds on compiling itself. */
const FETCH = `python3 -m pip install --quiet --no-compile --target site --python-version 3.13 --only-binary :all: $1
docker run --rm --network=none --volume="$PWD/site:/site" "$2" python -m compileall -qq /site || true`;
/** The release that Poetry 1.8 needs has no wheel for this Python, and works without its extensions. */
const FETCH_DULWICH = `python3 -m pip download --quiet --no-deps --python-version 3.12 --only-binary :all: dulwich==0.21.7
mv dulwich-*.whl dulwich-0.21.7-py3-none-any.whl
export PIP_FIND_LINKS=$PWD\n`;
const COMPILE_LIBRARY = `docker run --rm --network=none --volume="$PWD:/out" "$1" sh -ec \
  'python -m compileall -q /usr/lib/python3.13; cd /usr/lib/python3.13; find . -name __pycache__ | xargs cp -a --parents -t /out'`;

const launcher = (prefix: string, python: string, name: string) =>
  `printf '#!${python}\\nimport runpy\\nrunpy.run_module("${name}", run_name="__main__", alter_sys=True)\\n' >${prefix}/bin/${name} && chmod +x ${prefix}/bin/${name}`;

function instructionsFor(name: string): string {
  if (name === 'uv') return 'COPY --from=tool site/bin/uv /usr/bin/';
  if (name !== 'pip')
    return `RUN python -m venv --without-pip /opt/tool && ${launcher('/usr', '/opt/tool/bin/python', name)}
COPY --from=tool site ${siteOf('/opt/tool')}`;
  return `RUN ${launcher('/usr/local', '/usr/bin/python3', name)} && ${launcher('/venv', '/venv/bin/python', name)}
COPY --from=tool --exclude=bin site ${SYSTEM_SITE}
COPY --from=tool --exclude=bin site ${siteOf('/venv')}`;
}

/** `spec` is as in `uv==0.9.30`, and may go on to pin a dependency. The image has an empty environment in /venv, and an empty folder /out. */
export async function loadRelease(spec: string) {
  const base = await loadToolchain('python');
  const [tool, library] = await Promise.all([
    cached('python-tool', (spec.startsWith('poetry==1.') ? FETCH_DULWICH : '') + FETCH, [spec, base], [spec]),
    cached(
      'python-bytecode',
      COMPILE_LIBRARY,
      [base],
      [await docker(['inspect', '--format={{.RootFS.Layers}}', base])],
    ),
  ]);
  const image = `localhost/with-${spec.replace(/\W+/g, '-')}`;
  const Dockerfile = `FROM ${base}
COPY --from=library . /usr/lib/python3.13
RUN rm -r ${SYSTEM_SITE}/pip* && mkdir /out && python -m venv --without-pip /venv
${instructionsFor(spec.replace(/\W.*/, ''))}`;
  const args = ['--network=none', `--build-context=tool=${tool}`, `--build-context=library=${library}`];
  await build({ Dockerfile }, { frontend: 'default', tag: image, args });

  /** Runs a script in the project's folder, as a developer would. */
  const runIn = (dir: string, settings: string, script: string) =>
    docker([
      'run',
      '--rm',
      '--network=host',
      `--volume=${dir}:/app`,
      '--workdir=/app',
      image,
      'sh',
      '-ec',
      `export ${settings}; ${script}`,
    ]);
  return { image, runIn };
}

/** pip keeps what comes over plain HTTP only from a host that it is told to trust. */
export const pipSettings = ({ url }: { url: string }) =>
  `PIP_INDEX_URL=${url}/simple/ PIP_TRUSTED_HOST=127.0.0.1 PIP_DISABLE_PIP_VERSION_CHECK=1`;

/** The headers of a cached reply, which hold its date. */
export const PIP_CACHE_RECORDS = /\/http(?:-v2)?\/(?:\w\/){5}\w{56}$/;
