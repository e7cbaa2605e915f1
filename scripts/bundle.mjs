// Bundles src/ into dist/: the CLI, and the context of frontend.Dockerfile.
import { chmodSync, rmSync } from 'node:fs';
import { build } from 'esbuild';

const common = { bundle: true, platform: 'node', logLevel: 'warning' };

rmSync('dist', { recursive: true, force: true });

// The image has no node_modules, so its programs hold their dependencies.
await build({
  ...common,
  entryPoints: { frontend: 'src/image/start.ts', runtime: 'src/image/runtime.ts', helper: 'src/helper/main.ts' },
  outdir: 'dist/frontend',
  outExtension: { '.js': '.cjs' },
  format: 'cjs',
  target: 'node24',
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
});

// Splitting keeps each command's code out of the way until it runs.
await build({
  ...common,
  entryPoints: ['src/cli/main.ts'],
  outdir: 'dist/cli',
  format: 'esm',
  target: 'node20',
  splitting: true,
  packages: 'external',
});
chmodSync('dist/cli/main.js', 0o755);
