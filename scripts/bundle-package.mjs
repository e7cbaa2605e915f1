// Bundles the CLI into dist/cli and the API into dist/api. They hold their dependencies, so the package installs none:
// users get the versions that were tested, and `npm install --global <git URL>` loses those that it unpacks.
import { execFileSync, spawnSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { build } from 'esbuild';

/** yargs measures text by Unicode's tables, which take as long to load as Node itself. Our help is ASCII. */
const asciiWidth = {
  name: 'ascii-width',
  setup(bundler) {
    bundler.onResolve({ filter: /^string-width$/ }, ({ path }) => ({ path, namespace: 'ascii' }));
    bundler.onLoad({ filter: /^/, namespace: 'ascii' }, () => ({ contents: 'export default (text) => text.length' }));
  },
};

/** Building a graph takes only enums from the generated code, which are inlined. Its schemas load when one is marshalled. */
const lazySchemas = {
  name: 'lazy-schemas',
  setup(bundler) {
    bundler.onResolve({ filter: /\/gen\/\w+\.ts$/ }, ({ path, resolveDir }) => ({
      path: resolve(resolveDir, path),
      sideEffects: false,
    }));
  },
};

/** undici's entry also loads fetch, WebSocket, caches and mocks, which take a tenth of a run that builds nothing. */
const trimUndici = {
  name: 'trim-undici',
  setup(bundler) {
    const contents = `
      Object.assign(require('./lib/dispatcher/dispatcher').prototype, { request: require('./lib/api/api-request') });
      exports.Agent = require('./lib/dispatcher/agent');
      exports.Pool = require('./lib/dispatcher/pool');
      exports.ProxyAgent = require('./lib/dispatcher/proxy-agent');
      exports.errors = require('./lib/core/errors');
      exports.interceptors = { redirect: require('./lib/interceptor/redirect'), retry: require('./lib/interceptor/retry') };`;
    bundler.onLoad({ filter: /node_modules[\\/]undici[\\/]index\.js$/ }, () => ({ contents }));
  },
};

/** The licences of the packages whose code is in the bundles. */
export function licencesOf(bundles) {
  const inputs = ['node_modules/koffi', ...bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs))];
  const folders = inputs.flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const texts = [...new Set(folders)].sort().flatMap((folder) =>
    readdirSync(folder)
      .filter((file) => /^licen[cs]e/i.test(file))
      .map((file) => `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`),
  );
  return texts.join('\n\n');
}

export async function bundlePackage(common) {
  // The CommonJS packages inside need a `require` for Node's own modules.
  const js =
    "import { createRequire as __createRequire } from 'node:module';const require = __createRequire(import.meta.url);";
  const modules = { ...common, format: 'esm', target: 'node20', banner: { js } };
  const bundles = await Promise.all([
    build({ ...modules, entryPoints: ['src/index.ts'], outdir: 'dist/api' }),
    // One script, so that it can have a code cache. What a command imports on demand runs only then.
    build({
      ...common,
      entryPoints: ['src/cli/main.ts'],
      outfile: 'dist/cli/cli.cjs',
      target: 'node20',
      supported: { 'dynamic-import': false },
      define: { 'import.meta.url': 'bundleUrl', 'import.meta.resolve': 'undefined' },
      banner: { js: "const bundleUrl = require('node:url').pathToFileURL(`${__dirname}/cli.cjs`).href;" },
      minifyWhitespace: true,
      lineLimit: 200,
      plugins: [asciiWidth, lazySchemas, trimUndici],
    }),
    build({ ...common, entryPoints: ['src/cli/start.ts'], outfile: 'dist/cli/main.js', target: 'node20' }),
  ]);
  writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
  writeFileSync('dist/cli/help.txt', execFileSync(process.execPath, ['dist/cli/main.js', 'help']));
  // With no Docker on its PATH, this gets as far as the hashes, which is most of what a quick command runs.
  spawnSync(process.execPath, ['dist/cli/main.js', 'build', '--dry-run', '--local-only', 'examples/monorepo'], {
    env: { DIBBLE_RECORD_CODE_CACHE: '1', PATH: 'dist/cli' },
  });
  chmodSync('dist/cli/main.js', 0o755);
  return bundles;
}
