// Changes that the generated histories of Python's installers seldom or never make.
import { expect, test } from 'vitest';
import { tryBuild } from '../../support/build.ts';
import { type Files, tempDir, unique, writeFiles } from '../../support/context.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { digest } from '../support/packages.ts';
import { compareBuilds } from './compare.ts';
import { serveIndex, wheelName } from './python/index.ts';
import { loadRelease, pipSettings } from './python/releases.ts';

const index = await serveIndex({ 'space-one': 'Space_One.libs', 'space-two': 'hollow' });
const UV_SETTINGS = `UV_DEFAULT_INDEX=${index.url}/simple/ UV_PYTHON_DOWNLOADS=never`;
const setupOf = (image: string) => `FROM ${image}\nENV ${pipSettings(index)} ${UV_SETTINGS}\nWORKDIR /app\nCOPY . .`;

/** Builds with the first files, and gives a function that builds again after a change. Both must match a clean build. */
async function start(image: string, run: string, folders: string[], first: Files) {
  const project = { dir: tempDir(), setup: setupOf(image), run, folders };
  const scope = unique();
  async function change(files: Files) {
    writeFiles(project.dir, files);
    index.requests.length = 0;
    const { outcome } = await compareBuilds(project, scope, JSON.stringify(files));
    return outcome === 'delta pass' && index.downloadsOf('steady') !== 1 ? 'nothing was kept' : outcome;
  }
  await change(first);
  return change;
}

const requirements = (...lines: string[]) => ({ 'requirements.txt': lines.join('\n') });

test('pip: shared files, a file that is not installed, and hashes', async () => {
  const { image } = await loadRelease('pip==26.3.1');
  const change = await start(image, '/venv/bin/pip install --no-cache-dir -r requirements.txt', ['/venv'], {
    ...requirements('steady==1.0.0', 'rival-one==1.0.0', 'rival-two==1.0.0', 'plain==1.0.0', 'twig'),
    'requirements-dev.txt': '',
  });
  // One of two that share a file is upgraded to a release without it, `plain` moves to a file that is only copied,
  // and pip itself has to replace `twig`.
  const second = requirements('steady==1.0.0', 'rival-one==1.0.0', 'rival-two==1.1.0', 'twig', 'needs-old==1.0.0');
  expect(await change({ ...second, 'requirements-dev.txt': 'plain==1.0.0' })).toBe('delta pass');

  const hashed = (name: string, version: string) =>
    `${name}==${version} \\\n  --hash=sha256:${digest('sha256', index.archiveAt(`simple/${name}/${wheelName(name, version)}`))}`;
  const pins = [hashed('steady', '1.0.0'), hashed('rival-one', '1.0.0')];
  expect(await change(requirements('--prefer-binary', ...pins))).toContain('an option in the requirements was changed');
  expect(await change(requirements('--prefer-binary', ...pins, hashed('rival-two', '1.0.0')))).toContain(
    'rival-two shares /venv/',
  );
});

test('pip: the step makes the environment, on an image without bytecode', async () => {
  const run = `python -m venv /venv && /venv/bin/pip install --no-cache-dir --upgrade speedup \
&& /venv/bin/pip install --no-cache-dir -r requirements.txt && /venv/bin/pip check`;
  const first = requirements('steady==1.0.0', 'leaf==1.0.0', 'greeter');
  const change = await start(await loadToolchain('python'), run, ['/venv', '/usr/lib/python3.13'], first);
  expect(await change(requirements('steady==1.0.0', 'greeter', 'manual==1.0.0'))).toBe('delta pass');
});

test('uv: a lockfile that is behind is refused, as without a seed', async () => {
  const { image, runIn } = await loadRelease('uv==0.14.0');
  const pyproject = (...names: string[]) =>
    `[project]\nname = "app"\nversion = "1"\nrequires-python = ">=3.13"\ndependencies = ${JSON.stringify(names)}`;
  const Dockerfile = `ARG DIBBLE_SEED_SCOPE=${unique()}\n${setupOf(image)}\nRUN --seed uv sync --locked`;
  const dir = writeFiles(tempDir(), { Dockerfile, 'pyproject.toml': pyproject('steady', 'plain') });
  const options = { tag: false, args: ['--network=host', '--output=type=cacheonly'] };
  await runIn(dir, UV_SETTINGS, 'uv lock');
  expect((await tryBuild(dir, options)).status).toBe(0);

  const { status, steps } = await tryBuild(writeFiles(dir, { 'pyproject.toml': pyproject('steady') }), options);
  expect(status).not.toBe(0);
  expect(steps.find(({ name }) => name.includes('delta pass'))?.log).toContain('needs to be updated');
});

test("uv: a wheel's empty folder, which no record lists, comes and goes with it", async () => {
  const { image } = await loadRelease('uv==0.14.0');
  const run = 'uv pip install --no-cache --python /venv/bin/python -r requirements.txt';
  const change = await start(image, run, ['/venv'], requirements('steady==1.0.0', 'space-one==1.0.0'));
  expect(await change(requirements('steady==1.0.0', 'space-one==1.0.0', 'plain==1.0.0'))).toBe('delta pass');
  expect(await change(requirements('steady==1.0.0'))).toBe('delta pass');

  const next = await start(image, run, ['/venv'], requirements('steady==1.0.0', 'space-two==1.0.0'));
  expect(await next(requirements('steady==1.0.0'))).toContain('no package lists the empty folder');
});
