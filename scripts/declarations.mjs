// Writes dist/api/index.d.ts. The API names no internal type, so that one file is all that users need.
import { execSync } from 'node:child_process';
import { renameSync, rmSync } from 'node:fs';

const flags = '--noEmit false --declaration --emitDeclarationOnly --noCheck --rootDir . --outDir dist/types';
execSync(`npx --no-install tsc ${flags}`, { stdio: 'inherit' });
renameSync('dist/types/src/index.d.ts', 'dist/api/index.d.ts');
rmSync('dist/types', { recursive: true });
