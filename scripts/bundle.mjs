// Bundles src/ into dist/: the CLI, the API, and the context of frontend.Dockerfile.
import { rmSync } from 'node:fs';
import { build } from 'esbuild';
import { bundlePackage } from './bundle-package.mjs';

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

await bundlePackage(common);
