import { describe, expect, test } from 'vitest';
import { ContainerFiles } from '../../../src/helper/seeds/container-files.ts';
import { TreePair } from '../../../src/helper/seeds/tree-pair.ts';
import { readCommands } from '../../../src/shell/read.ts';
import { readPdmLock } from '../../../src/tools/python/pdm-lock.ts';
import { readPipenvLock } from '../../../src/tools/python/pipenv-lock.ts';
import { readPoetryLock } from '../../../src/tools/python/poetry-lock.ts';
import { isRelease } from '../../../src/tools/python/requirement.ts';
import { readRequirements } from '../../../src/tools/python/requirements-file.ts';
import { readUvLock } from '../../../src/tools/python/uv-lock.ts';
import { recognize } from '../../../src/tools/recognize.ts';
import { assess } from '../../../src/tools/seeding/assess.ts';
import { planStep } from '../../../src/tools/seeding/plan-step.ts';
import { CleanPass } from '../../../src/tools/seeding/seeder.ts';
import { type Files, makeContext } from '../../support/context.ts';

const commandsOf = (script: string) =>
  readCommands({ args: ['/bin/sh', '-c', script], env: ['HOME=/root', 'PATH=/usr/local/bin'], workdir: '/app' });
const filesOf = (files: Files) => new ContainerFiles(makeContext(files));

test.each([
  ['pip install --no-cache-dir -r requirements.txt', 'pip install'],
  ['python3 -m pip --no-cache-dir install -Ur requirements.txt gunicorn', 'pip install'],
  ['/venv/bin/pip3.13 install --user -r a.txt -c b.txt -e .', 'pip install'],
  ['pip install --prefix=/install --requirement requirements.txt', 'pip install'],
  ['pip wheel --wheel-dir /wheels -r requirements.txt', 'pip download'],
  ['pip install --target /deps -r requirements.txt', 'pip download'],
  ['uv sync --locked --no-dev --no-install-project', 'uv install'],
  ['uv pip install --system -r requirements.txt', 'uv install'],
  ['uv pip sync requirements.txt', 'uv install'],
  ['poetry install --no-interaction --no-ansi --only main -vvv', 'Poetry install'],
  ['poetry sync --no-root', 'Poetry install'],
  ['pdm install --check --prod --no-editable', 'PDM install'],
  ['pipenv install --system --deploy', 'Pipenv install'],
  ['pip install --upgrade pip "wheel>=0.40" poetry==2.1.4', 'pip effect'],
  ['python -m venv /venv', 'Python effect'],
  ['uv venv', 'Python effect'],
  ['poetry config virtualenvs.create false', 'Poetry effect'],
  ['poetry export -f requirements.txt -o requirements.txt', 'Poetry effect'],
  ['pip cache purge', 'pip effect'],
  ['pip check', 'pip effect'],
  ['uv --version', 'uv effect'],
  ['pip install .', 'from a path or an address'],
  ['pip install /wheels/*', 'from a path or an address'],
  ['pip install --no-build-isolation -r requirements.txt', 'not been tested with the option --no-build-isolation'],
  ['pip install --force-reinstall -r requirements.txt', 'every package again'],
  ['pip wheel --no-cache-dir -r requirements.txt', 'turned off'],
  ['uv pip install -r pyproject.toml', 'not in a plain file'],
  ['uv sync --upgrade', 'ignore the lockfile'],
  ['pipenv install requests', 'names packages'],
  ['pip uninstall -y requests', 'unknown'],
  ['pip freeze >frozen.txt', 'unknown'],
  ['python manage.py collectstatic', 'unknown'],
])('%s', (script, expected) => {
  const { tool, reading } = recognize(commandsOf(script)[0]);
  const found = reading?.kind === 'unseedable' ? reading.reason : reading && `${tool?.name} ${reading.kind}`;
  expect(found ?? 'unknown').toContain(expected);
});

test.each([
  ['1.0', '1.0.0', true],
  ['2024.02.02', '2024.2.2', true],
  ['2.1.0', '2.1.0+cpu', true],
  ['2.1.0+cu121', '2.1.0+cpu', false],
  ['1.1', '1.10', false],
  ['1.0', '1.0.post1', false],
])('==%s and %s', (pin, version, expected) => expect(isRelease(pin, version)).toBe(expected));

describe('requirements', () => {
  const read = (text: string | Uint8Array) =>
    readRequirements(filesOf({ 'a.txt': text, 'b.txt': 'Other_Name<2' }), {
      requirements: ['/a.txt'],
      constraints: [],
      named: [],
    });

  test('has lines as pip reads them', () => {
    const text =
      '\uFEFF-i https://example.org/simple\r\n-c b.txt\r\nweb[a, b] == 1.0 ; os_name != "nt" \\\r\n --hash=sha256:1 # why\r\n-e .';
    expect(read(text)).toMatchObject({
      options: ['--index-url=https://example.org/simple'],
      unnamed: ['.'],
      lines: [
        { name: 'other-name', specifier: '<2', isConstraint: true },
        { name: 'web', extras: 'a,b', specifier: '==1.0', marker: 'os_name != "nt"', hashes: ['sha256:1'] },
      ],
    });
  });

  test.each([
    ['<<<<<<< HEAD', 'line 1 of /a.txt'],
    ['web==${VERSION}', 'cannot read'],
    ['web --config-settings a=b', '--config-settings'],
    ['-r a.txt', 'includes itself'],
    ['-r gone.txt', 'cannot read /gone.txt'],
    [Buffer.from('\uFEFFweb==1', 'utf16le'), 'cannot read'],
  ])('%s gives a reason', (text, reason) => expect(() => read(text)).toThrow(reason));
});

describe.each([
  {
    name: 'uv.lock',
    read: readUvLock,
    text: 'version = 1\nrevision = 3\nrequires-python = ">=3"\n[[package]]\nname = "web"\nversion = "1.0"\nsource = { registry = "https://example.org" }\n',
    format: ['revision = 3', 'revision = 99'],
  },
  {
    name: 'poetry.lock',
    read: readPoetryLock,
    text: '[metadata]\nlock-version = "2.1"\npython-versions = "*"\ncontent-hash = "0"\n[[package]]\nname = "Web"\nversion = "1.0"\nfiles = []\n',
    format: ['"2.1"', '"3.0"'],
  },
  {
    name: 'pdm.lock',
    read: readPdmLock,
    text: '[metadata]\ngroups = []\nstrategy = []\nlock_version = "4.5.0"\ncontent_hash = "0"\n[[package]]\nname = "web"\nversion = "1.0"\n',
    format: ['4.5.0', '5.0.0'],
  },
  {
    name: 'Pipfile.lock',
    read: readPipenvLock,
    text: '{"_meta": {"hash": {}, "pipfile-spec": 6, "requires": {}, "sources": []},\n"default": {"web": {"version": "==1.0"}}}',
    format: ['": 6', '": 7'],
  },
])('$name', ({ read, text, format: [known, newer] }) => {
  const readText = (lock: string) => read(filesOf({ lock }), '/lock');

  test('is read, with a byte-order mark and Windows line endings too', () => {
    expect(readText(text)?.packages).toMatchObject([{ name: 'web', version: '1.0' }]);
    expect(readText(`\uFEFF${text.replaceAll('\n', '\r\n')}`)).toEqual(readText(text));
  });

  test('gives a reason if it is broken or too new', () => {
    const withField = text.startsWith('{') ? text.replace('"version"', '"novel"') : `${text}novel = 1\n`;
    for (const lock of ['', '[]', text.slice(0, -9), `<<<<<<< HEAD\n${text}`, text.replace(known, newer), withField])
      expect(() => readText(lock), lock).toThrow(CleanPass);
  });
});

describe("pip's plan", () => {
  const SITE = 'usr/local/lib/python3.13/site-packages';
  const distribution = (name: string, version: string, more: Files = {}): Files => {
    const info = `${name}-${version}.dist-info`;
    const files = {
      [`${name}/__init__.py`]: '',
      [`${info}/METADATA`]: '',
      [`${info}/INSTALLER`]: 'pip',
      [`${info}/REQUESTED`]: '',
      ...more,
    };
    const all = { ...files, [`${info}/RECORD`]: Object.keys(files).join(',,\n') };
    return Object.fromEntries(Object.entries(all).map(([path, content]) => [`${SITE}/${path}`, content]));
  };

  async function keptAfter(
    today: Files,
    { script = '', release = '25.1', seed = {} as Files, installed = {} as Files } = {},
  ) {
    const base = {
      'usr/local/bin/python3.13': '',
      'usr/local/bin/pip': '#!/usr/local/bin/python3.13\n',
      ...distribution('pip', release),
      'app/requirements.txt': 'one==1\ntwo==1',
      ...seed,
    };
    const passed = { ...base, ...distribution('one', '1'), ...distribution('two', '1'), ...installed };
    const roots = [base, { ...base, ...today }, passed].map(makeContext);
    const [before, now, result] = roots.map((root) => new ContainerFiles(root));
    const commands = commandsOf(`${script} pip install -r requirements.txt`);
    const [plan] = await planStep(assess(commands, { isFlagged: true, isShipped: true }), {
      ...{ seed: before, today: now, result, changedPaths: new TreePair(roots[0], roots[1]).changedPaths() },
      ...{ isMounted: () => false, isShipped: () => true, changedAfter: () => undefined },
    });
    return plan.keep.flatMap((path) => /(\w+)-1\.dist-info$/.exec(path)?.[1] ?? []);
  }
  const asking = (text: string) => ({ 'app/requirements.txt': text });

  test('keeps only what is asked for as before', async () => {
    expect(await keptAfter(asking('one==1\ntwo==1\nthree==1'))).toEqual(['one', 'two']);
    for (const second of ['', 'two==2', 'two @ https://example.org/two-1-py3-none-any.whl', '-c limits.txt'])
      expect(await keptAfter({ ...asking(`one==1\n${second}`), 'app/limits.txt': 'two==1' })).toEqual(['one']);
    expect(await keptAfter(asking('one==1 --hash=sha256:1\ntwo==1'))).toEqual([]);
  });

  test('leaves out a fork, and what the image or another command has', async () => {
    expect(
      await keptAfter({}, { installed: distribution('two', '1', { 'two-1.dist-info/direct_url.json': '{}' }) }),
    ).toEqual(['one']);
    expect(await keptAfter({}, { seed: { 'root/.local/lib/python3.13/site-packages/two-0.dist-info/': '' } })).toEqual([
      'one',
    ]);
    expect(await keptAfter({}, { script: 'pip install two &&' })).toEqual(['one']);
  });

  test.each([
    [{}, { release: '99.0' }, 'pip 99.0 has not been tested'],
    [{}, { script: 'PIP_NO_BUILD_ISOLATION=0' }, 'the setting no-build-isolation'],
    [{}, { seed: { 'etc/pip.conf': '[install]\nroot = /elsewhere' } }, 'the setting root'],
    [{ 'etc/pip.conf': '' }, {}, 'holds settings'],
    [asking('one==1\n./two'), {}, 'a new path or address'],
    [{ 'wheels/two-1-py3-none-any.whl': '' }, { script: 'PIP_FIND_LINKS=/wheels' }, '/wheels may have changed'],
    [{}, { script: 'poetry export -o requirements.txt &&' }, 'a command before it writes /app/requirements.txt'],
  ])('%j %j runs clean', (today, options, reason) => expect(keptAfter(today, options)).rejects.toThrow(reason));
});
