// Bundles the CLI into dist/cli and the API into dist/api. They hold their dependencies, so the package installs none:
// users get the versions that were tested, and `npm install --global <git URL>` loses those that it unpacks.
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

/** The licences of the packages whose code is in the bundles. */
export function licencesOf(bundles) {
  const inputs = bundles.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const folders = inputs.flatMap((path) => path.match(/^.*node_modules\/(?:@[^/]+\/)?[^/]+/) ?? []);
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
  const main = await build({
    ...common,
    entryPoints: ['src/cli/main.ts'],
    outdir: 'dist/cli',
    format: 'cjs',
    target: 'node20',
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
    define: { 'import.meta.url': '__fileUrl' },
    banner: { js: "'use strict';const __fileUrl = require('node:url').pathToFileURL(__filename).href;" },
    plugins: [lazyImports(commands), asciiWidth],
  });
  writeFileSync('dist/cli/package.json', '{ "type": "commonjs" }\n');
  chmodSync('dist/cli/main.js', 0o755);

  // The CommonJS packages inside need a `require` for Node's own modules.
  const js =
    "import { createRequire as __createRequire } from 'node:module';const require = __createRequire(import.meta.url);";
  const modules = { ...common, format: 'esm', target: 'node20', banner: { js } };
  const rest = await Promise.all([
    build({ ...modules, entryPoints: commands, outdir: 'dist/cli', outExtension: { '.js': '.mjs' }, splitting: true }),
    build({ ...modules, entryPoints: ['src/index.ts'], outdir: 'dist/api' }),
  ]);
  return [main, ...rest];
}
