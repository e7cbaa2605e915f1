// Bundles src/ into dist/: the CLI, the API, and the context of frontend.Dockerfile.
import { rmSync } from 'node:fs';
import { bundleFrontend } from './bundle-frontend.mjs';
import { bundlePackage } from './bundle-package.mjs';

const common = { bundle: true, platform: 'node', logLevel: 'warning' };

rmSync('dist', { recursive: true, force: true });

await bundleFrontend(common);
await bundlePackage(common);
