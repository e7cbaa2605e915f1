// Bundles src/ into dist/: the CLI, the API, and the context of frontend.Dockerfile.
import { rmSync, writeFileSync } from 'node:fs';
import { bundleFrontend } from './bundle-frontend.mjs';
import { bundlePackage, licencesOf } from './bundle-package.mjs';

const common = { bundle: true, platform: 'node', logLevel: 'warning', metafile: true };

rmSync('dist', { recursive: true, force: true });

const bundles = [...(await bundleFrontend(common)), ...(await bundlePackage(common))];
writeFileSync('dist/LICENSES.txt', licencesOf(bundles));
