// An index of small wheels on loopback, with every trait that has made an install go wrong on older output.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { makeContext } from '../../../support/context.ts';
import { mustRun } from '../../../support/process.ts';
import { serve } from '../../../support/servers.ts';
import { digest } from '../../support/packages.ts';

export const VERSIONS = ['1.0.0', '1.1.0', '2.0.0'];
/** These are published while a history runs. */
export const LATER_VERSIONS = ['2.1.0', '3.0.0rc1', '3.0.0'];

interface Traits {
  requires?: string[];
  /** `@` stands for the wheel's `.data` folder. */
  files?: Record<string, string>;
  command?: string;
  /** It has no package of its own. */
  isBare?: boolean;
}

export const PACKAGES: Record<string, (version: string) => Traits> = {
  steady: () => ({}),
  leaf: () => ({}),
  twig: () => ({}),
  speedup: () => ({ requires: ['leaf'] }),
  'only-windows': () => ({}),
  plain: () => ({}),
  vendored: () => ({}),
  branch: (version) => ({ requires: version === '1.1.0' ? ['twig'] : ['leaf>=1', 'speedup'] }),
  'needs-old': (version) => ({ requires: [version < '2' ? 'twig<2' : 'twig'] }),
  'needs-extra': (version) => ({ requires: [version === '1.0.0' ? 'web' : 'web[fast]'] }),
  web: () => ({ requires: ['speedup; extra == "fast"', 'only-windows; sys_platform == "win32"'] }),
  greeter: (version) => ({ command: version < '2' ? 'greet' : 'hello' }),
  single: (version) => ({ isBare: true, files: { 'single.py': `'${version}'\n` } }),
  'space-one': (version) => ({ isBare: true, files: { 'space/one/__init__.py': `'${version}'\n` } }),
  'space-two': (version) => ({ isBare: true, files: { 'space/two.py': `'${version}'\n` } }),
  'twin-one': () => ({ files: { 'twins/__init__.py': '' } }),
  'twin-two': (version) => (version === '1.1.0' ? {} : { files: { 'twins/__init__.py': '' } }),
  manual: (version) => ({ files: { [`@/data/share/manual/${version}.txt`]: '', '@/scripts/read': '#!python\n' } }),
  hook: () => ({ files: { 'hook.pth': 'import hook\n' } }),
  // Only pip installs these in a fixed order.
  'rival-one': () => ({ command: 'rival', files: { 'contested.py': "'one'\n" } }),
  'rival-two': (version) => (version === '1.1.0' ? {} : { command: 'rival', files: { 'contested.py': "'two'\n" } }),
  bold: () => ({ requires: ['leaf>=1.0.0rc1'] }),
};
/** No project pins these, so that every set of requirements has a solution. */
export const INDIRECT = ['leaf', 'twig', 'speedup', 'only-windows'];

export const wheelName = (name: string, version: string) => `${name.replace('-', '_')}-${version}-py3-none-any.whl`;

/** For a project that has a wheel among its files. */
export const VENDORED = wheelName('vendored', '1.0.0');

/** Each release has a file that the others lack. */
function filesOf(name: string, version: string, origin: string): Record<string, string> {
  const { requires = [], files = {}, command = `run-${name}`, isBare } = PACKAGES[name](version);
  const module = name.replace('-', '_');
  const info = `${module}-${version}.dist-info`;
  const headers = [
    ...['Metadata-Version: 2.1', `Name: ${name}`, `Version: ${version}`],
    ...(name === 'web' ? ['Provides-Extra: fast'] : []),
    ...requires.map((text) => `Requires-Dist: ${text}`),
  ];
  const all = {
    ...(!isBare && {
      [`${module}/__init__.py`]: `WHO = '${name} ${version} from ${origin}'\n`,
      [`${module}/only_in_${version.replaceAll('.', '_')}/${origin}.py`]: '',
    }),
    ...Object.fromEntries(
      Object.entries(files).map(([path, text]) => [path.replace('@', `${module}-${version}.data`), text]),
    ),
    [`${info}/entry_points.txt`]: `[console_scripts]\n${command} = ${module}:main\n`,
    [`${info}/METADATA`]: `${headers.join('\n')}\n`,
    [`${info}/WHEEL`]: `Wheel-Version: 1.0\nGenerator: ${origin}\nRoot-Is-Purelib: true\nTag: py3-none-any\n`,
  };
  const rows = Object.entries(all).map(
    ([path, text]) => `${path},sha256=${digest('sha256', text, 'base64url')},${text.length}\n`,
  );
  return { ...all, [`${info}/RECORD`]: `${rows.join('')}${info}/RECORD,,\n` };
}

const ZIP_ALL = `import json, os, zipfile
for path, files in json.load(open("wheels.json")).items():
    os.makedirs(os.path.dirname(path), exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for name, text in files.items():
            archive.writestr(zipfile.ZipInfo(name), text)`;

/** `<url>/forks/` is an index too. Its wheels have the names and versions of those in `<url>/simple/`, and other files. */
export async function serveIndex(emptyFolders: Record<string, string> = {}) {
  const wheels: Record<string, Record<string, string>> = {};
  for (const origin of ['simple', 'forks'])
    for (const name of Object.keys(PACKAGES))
      for (const version of [...VERSIONS, ...LATER_VERSIONS])
        wheels[`${origin}/${name}/${wheelName(name, version)}`] = {
          ...filesOf(name, version, origin),
          ...(name in emptyFolders && { [`${emptyFolders[name]}/`]: '' }),
        };
  const cwd = makeContext({ 'wheels.json': JSON.stringify(wheels) });
  await mustRun('python3', ['-c', ZIP_ALL], { cwd });
  const archiveAt = (path: string) => readFileSync(join(cwd, path));
  /** Both hold `name version`. */
  const [published, yanked] = [new Set<string>(), new Set<string>()];

  function pageOf(origin: string, name: string): string {
    const versions = [...VERSIONS, ...LATER_VERSIONS.filter((version) => published.has(`${name} ${version}`))];
    const links = versions.map((version) => {
      const file = wheelName(name, version);
      const href = `/${origin}/${name}/${file}#sha256=${digest('sha256', archiveAt(`${origin}/${name}/${file}`))}`;
      return `<a href="${href}" data-core-metadata="true"${yanked.has(`${name} ${version}`) ? ' data-yanked="broken"' : ''}>${file}</a>`;
    });
    return `<!DOCTYPE html><html><body>${links.join('\n')}</body></html>`;
  }
  const server = await serve(({ url = '' }, response) => {
    const [, origin, name, file] = url.split('/');
    const path = url.slice(1).replace(/\.metadata$/, '');
    if (!file && PACKAGES[name])
      return void response
        .writeHead(200, { 'content-type': 'text/html', 'cache-control': 'no-store' })
        .end(pageOf(origin, name));
    if (!wheels[path]) return void response.writeHead(404).end();
    const metadata = Object.entries(wheels[path]).find(([own]) => own.endsWith('/METADATA'))?.[1] ?? '';
    const content = url.endsWith('.metadata') ? Buffer.from(metadata) : archiveAt(path);
    response.writeHead(200, { 'cache-control': 'max-age=31536000', 'content-length': content.length }).end(content);
  });

  /** How often a package's wheel was downloaded since the requests were last cleared. */
  const downloadsOf = (name: string) =>
    server.requests.filter((line) => line.startsWith('GET') && line.includes(`/${name}/`) && line.endsWith('.whl'))
      .length;
  return { ...server, published, yanked, archiveAt, downloadsOf };
}

export type Index = Awaited<ReturnType<typeof serveIndex>>;
