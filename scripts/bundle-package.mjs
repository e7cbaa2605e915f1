// Bundles the CLI into dist/cli and the API into dist/api.
import { chmodSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { build } from 'esbuild';

/** Leaves out what main.ts imports with `import()`, and lists it in `entryPoints`. */
const lazyImports = (entryPoints) => ({
  name: 'lazy-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /\.ts$/ }, ({ kind, path, resolveDir }) => {
      if (kind !== 'dynamic-import') return undefined;
      const file = resolve(resolveDir, path);
      const name = relative('src', file).replace(/\.ts$/, '').replace(/\W/g, '-');
      entryPoints[name] = file;
      return { path: `./${name}.mjs`, external: true };
    });
  },
});

/** yargs measures text by Unicode's tables, which take as long to load as Node itself. Our help is ASCII. */
const asciiWidth = {
  name: 'ascii-width',
  setup(bundler) {
    bundler.onResolve({ filter: /^string-width$/ }, ({ path }) => ({ path, namespace: 'ascii' }));
    bundler.onLoad({ filter: /^/, namespace: 'ascii' }, () => ({ contents: 'export default (text) => text.length' }));
  },
};

/** The licences of the packages whose code is in a bundle. */
function licencesOf({ inputs }) {
  const folders = Object.keys(inputs).flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
  const texts = [...new Set(folders)].sort().flatMap((folder) =>
    readdirSync(folder)
      .filter((file) => /^licen[cs]e/i.test(file))
      .map((file) => `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${file}`, 'utf8')}`),
  );
  return texts.join('\n\n');
}

export async function bundlePackage(common) {
  const commands = {};
  // `--help` loads one CommonJS file, yargs included. A command's own code is loaded when it runs.
  const { metafile } = await build({
    ...common,
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/cli',
    format: 'cjs',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    metafile: true,
    define: { 'import.meta.url': '__fileUrl' },
    banner: { js: "'use strict';const __fileUrl = require('node:url').pathToFileURL(__filename).href;" },
    plugins: [lazyImports(commands), asciiWidth],
  });
  writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
  writeFileSync('dist/cli/LICENSES.txt', licencesOf(metafile));
  chmodSync('dist/cli/main.js', 0o755);

  const modules = { ...common, format: 'esm', target: 'node20', packages: 'external' };
  await Promise.all([
    build({ ...modules, entryPoints: commands, outdir: 'dist/cli', outExtension: { '.js': '.mjs' }, splitting: true }),
    build({ ...modules, entryPoints: ['src/index.ts'], outdir: 'dist/api' }),
  ]);
}
