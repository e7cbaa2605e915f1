// A registry of small packages on loopback, with every trait that has made an install go wrong on older output.
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { pack } from 'tar-stream';
import { serve } from '../../../support/servers.ts';
import { digest } from '../../support/packages.ts';

export const VERSIONS = ['1.0.0', '1.1.0', '2.0.0'];

const script = (name: string, text: string) => ({ scripts: { [name]: `node -e "${text}"` } });
const write = (file: string, value: string) => `fs.appendFileSync(${file}, ${value})`;

/** By name: more fields of package.json for each version. */
export const PACKAGES: Record<string, (version: string) => object> = {
  leaf: () => ({}),
  twig: () => ({}),
  frame: () => ({}),
  '@scope/plain': () => ({}),
  '@scope/tool': () => ({ bin: { scoped: 'cli' }, dependencies: { twig: '^1.0.0' } }),
  // These two want different releases of one package, so one of those is nested.
  'needs-old': (version) => ({ dependencies: { leaf: '1.0.0', ...(version < '2' && { greeter: '1.0.0' }) } }),
  'needs-new': (version) => ({ dependencies: { leaf: '^2.0.0', ...(version > '1.0.0' && { greeter: '2.0.0' }) } }),
  branch: (version) => ({ dependencies: version === '1.1.0' ? { twig: '2.0.0' } : { 'needs-old': '^1.0.0' } }),
  greeter: (version) => ({ bin: version < '2' ? { greet: 'cli' } : { greet: 'cli', hello: 'cli' } }),
  rival: () => ({ bin: { greet: 'cli' } }),
  plugin: () => ({ peerDependencies: { frame: '*' } }),
  portable: (version) => ({ optionalDependencies: { 'only-aix': version, 'only-linux': version } }),
  'only-aix': () => ({ os: ['aix'], dependencies: { twig: '1.1.0' } }),
  'only-linux': () => ({ os: ['linux'] }),
  'reads-peer': () => ({
    peerDependencies: { frame: '*' },
    ...script('postinstall', write("'picked'", "require('frame')")),
  }),
  'reads-project': () => script('postinstall', write("'seen'", 'fs.readFileSync(process.env.SETTINGS_FILE)')),
  'edits-another': () => ({
    dependencies: { victim: '1.0.0' },
    ...script('postinstall', write("require.resolve('victim')", "'// edited'")),
  }),
  victim: () => ({}),
  anchor: () => ({ bin: { anchor: 'cli' }, dependencies: { ballast: '1.0.0' } }),
  ballast: () => ({}),
  'needs-bulky': () => ({ dependencies: { bulky: '1.0.0' } }),
  bulky: (version) => (version === '1.0.0' ? { description: 'large '.repeat(100_000) } : {}),
  'writes-outside': (version) => script('install', write("process.env.OUTSIDE_FOLDER + '/note'", `'${version}'`)),
};

export const SCRIPTED = ['reads-peer', 'reads-project', 'edits-another', 'writes-outside'];
/** No edit asks for these. */
export const INDIRECT = ['only-aix', 'only-linux', 'victim', 'anchor', 'ballast', 'needs-bulky', 'bulky'];

/** Each release has a file that the others lack. */
export async function archiveOf(
  name: string,
  version: string,
  origin: string,
): Promise<{ manifest: object; archive: Buffer }> {
  const manifest = { name, version, ...PACKAGES[name](version) };
  const tar = pack();
  const files = {
    'package.json': JSON.stringify(manifest),
    'index.js': `module.exports = '${name} ${version} from ${origin}';\n`,
    // A store links equal files. Each new link would touch ballast's file too, which may then count as edited.
    [`lib/only-in-${version}-${origin}.js`]: name === 'ballast' ? '// in no other package\n' : '',
    cli: `#!/usr/bin/env node\nconsole.log('${name} ${version}');\n`,
  };
  for (const [path, text] of Object.entries(files))
    tar.entry({ name: `package/${path}`, mode: 0o644, mtime: new Date(5e11) }, text);
  tar.finalize();
  return { manifest, archive: gzipSync(await buffer(tar)) };
}

/** `<url>/forks/<name>-<version>.tgz` has the same name and version as a release, and other files. A test may add to `served`. */
export async function serveRegistry(served = new Map<string, string | Buffer>()) {
  const server = await serve(({ url = '' }, response) => {
    const content = served.get(decodeURIComponent(url.replace(/\?.*/, '')));
    const type = url.endsWith('.tgz') ? 'application/octet-stream' : 'application/json';
    response.writeHead(content ? 200 : 404, { 'content-type': type, 'cache-control': 'public, max-age=300' });
    // What is unpacked last may share its time with the tool's record, and then counts as edited. Ballast must not.
    const waits = url.endsWith('.tgz') && !url.includes('ballast');
    setTimeout(() => response.end(content ?? '{}'), waits ? 300 : 0);
  });
  for (const name of Object.keys(PACKAGES)) {
    const versions = {};
    for (const version of VERSIONS) {
      const { manifest, archive } = await archiveOf(name, version, 'registry');
      const path = `/${name}/-/${name.replace(/.*\//, '')}-${version}.tgz`;
      const dist = {
        tarball: server.url + path,
        shasum: digest('sha1', archive),
        integrity: `sha512-${digest('sha512', archive, 'base64')}`,
      };
      versions[version] = { ...manifest, dist, ...(SCRIPTED.includes(name) && { hasInstallScript: true }) };
      served.set(path, archive);
      served.set(`/forks/${name}-${version}.tgz`, (await archiveOf(name, version, 'fork')).archive);
    }
    const time = Object.fromEntries(VERSIONS.map((version) => [version, '2020-01-01T00:00:00.000Z']));
    served.set(`/${name}`, JSON.stringify({ name, versions, time, 'dist-tags': { latest: VERSIONS.at(-1) } }));
  }
  return server;
}
