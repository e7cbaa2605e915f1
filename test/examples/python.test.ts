import { test } from 'vitest';
import { serve } from '../support/servers.ts';
import { loadToolchain } from '../support/toolchains/index.ts';
import { append, digest, RELEASES, readFolder, type Served, zip } from './support/packages.ts';
import { download } from './support/project.ts';
import { checkRecipe } from './support/recipe.ts';

async function wheel({ name, version }: (typeof RELEASES)[number]): Promise<[string, Buffer]> {
  // As with many real packages, the name has an underscore where lockfiles have a hyphen.
  const module = name.replace('-', '_');
  const info = `${module}-${version}.dist-info`;
  const files = {
    [`${module}/__init__.py`]: `VERSION = "${version}"\n`,
    [`${info}/METADATA`]: `Metadata-Version: 2.1\nName: ${module}\nVersion: ${version}\n`,
    [`${info}/WHEEL`]: 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n',
  };
  const record = Object.entries(files).map(
    ([path, text]) => `${path},sha256=${digest('sha256', text, 'base64url')},${text.length}\n`,
  );
  const archive = await zip({ ...files, [`${info}/RECORD`]: `${record.join('')}${info}/RECORD,,\n` });
  return [`${module}-${version}-py3-none-any.whl`, archive];
}

/** Serves every pinned package that the example names: its dependencies, and the tool that it installs. */
async function serveIndex(example: string, manifest: string) {
  const script = `python3 -m pip download --quiet --python-version 3.13 --only-binary :all: \
    $(grep -ohE '[a-z]+==[0-9.]+' "$1/Dockerfile" "$1/${manifest}")`;
  const [downloads] = await Promise.all([download(example, ['Dockerfile', manifest], script), loadToolchain('python')]);
  const served: Served = {};
  for (const [file, archive] of [
    ...Object.entries(readFolder(downloads)),
    ...(await Promise.all(RELEASES.map(wheel))),
  ]) {
    const name = file.split('-')[0].toLowerCase().replace(/[_.]/g, '-');
    served[`files/${file}`] = archive;
    append(served, `simple/${name}/`, `<a href="/files/${file}#sha256=${digest('sha256', archive)}">${file}</a>`);
  }
  const server = await serve((request, response) => {
    const content = served[`${request.url}`.slice(1)];
    const type = request.url?.endsWith('/') ? 'text/html' : 'application/octet-stream';
    // As on PyPI, an archive never changes.
    const lifetime = type === 'text/html' ? 'no-cache' : 'max-age=31536000';
    response.writeHead(content ? 200 : 404, { 'content-type': type, 'cache-control': lifetime }).end(content);
  });
  const index = `${server.url}/simple/`;
  // pip keeps what comes over plain HTTP only from a host that it is told to trust.
  return {
    example,
    server,
    setup: `ENV PIP_INDEX_URL=${index} PIP_TRUSTED_HOST=127.0.0.1 UV_DEFAULT_INDEX=${index}`,
    archive: /\.whl$/,
  };
}

const installedIn = (environment: string) => ({
  list: `ls ${environment}/lib/*/site-packages`,
  folder: environment.replace(/^\./, '/app/.'),
  keptFile: `${environment}/lib/*/site-packages/demo_kept/__init__.py`,
});

test('Poetry', async () => {
  await checkRecipe({
    ...(await serveIndex('poetry', 'pyproject.toml')),
    firstCommit: `export POETRY_VIRTUALENVS_CREATE=false
      poetry source add --priority=primary test "$PIP_INDEX_URL"
      poetry add --lock demo-kept demo-upgraded==1.0.0 demo-removed`,
    secondCommit: `export POETRY_VIRTUALENVS_CREATE=false
      poetry add --lock demo-added demo-upgraded==1.1.0
      poetry remove --lock demo-removed`,
    // Poetry removes a package by running the environment's pip, whose own record is written in no fixed order.
    unstable: /\/pip\/.*__pycache__|\/pip-[^/]*\/RECORD /,
    ...installedIn('.venv'),
  });
});

const REQUIREMENTS = {
  // With a marker, a comment and a Windows line ending, none of which may make a pin look unknown.
  firstCommit: `printf '%s\\r\\n' 'Demo-Kept==1.0.0' 'demo-upgraded==1.0.0 ; python_version > "3"' 'demo-removed==1.0.0 # old' >> requirements.txt`,
  secondCommit: `sed -i 's/upgraded==1.0.0/upgraded==1.1.0/; s/^demo-removed/# &/' requirements.txt
    echo demo-added==1.0.0 >> requirements.txt`,
};

test('pip', async () => {
  await checkRecipe({
    ...(await serveIndex('pip', 'requirements.txt')),
    ...REQUIREMENTS,
    ...installedIn('/venv'),
  });
});

test('uv pip', async () => {
  await checkRecipe({ ...(await serveIndex('uv-pip', 'requirements.txt')), ...REQUIREMENTS, ...installedIn('/venv') });
});

test('pip wheel', async () => {
  const { list, folder } = installedIn('/venv');
  await checkRecipe({ ...(await serveIndex('pip-wheel', 'requirements.txt')), ...REQUIREMENTS, list, folder });
});

test('uv', async () => {
  await checkRecipe({
    ...(await serveIndex('uv', 'pyproject.toml')),
    firstCommit: 'uv add --no-sync demo-kept demo-upgraded==1.0.0 demo-removed',
    secondCommit: 'uv add --no-sync demo-added demo-upgraded==1.1.0; uv remove --no-sync demo-removed',
    ...installedIn('.venv'),
  });
});
