// Makes dist/ complete. npm runs this before it packs the project, and when it installs it from a git URL.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync, unlinkSync } from 'node:fs';
import { join } from 'node:path';

// Only the tarball's name may reach stdout, where `npm install "$(npm pack)"` reads it.
const node = (...args) => execFileSync(process.execPath, args, { stdio: ['ignore', 2, 2] });

/**
 * To prepare a git URL, npm runs `npm install` in a temporary clone, and hands --global down to that. The clone is
 * then linked where the package is about to be unpacked, and deleted. So the link must become a folder again.
 */
function undoGlobalLink() {
  const { _PACOTE_NO_PREPARE_: isGitInstall, npm_config_global_prefix: prefix } = process.env;
  if (!isGitInstall || !prefix) return;
  const installed = join(prefix, process.platform === 'win32' ? '' : 'lib', 'node_modules/dibble');
  if (!existsSync(installed) || realpathSync(installed) !== realpathSync('.')) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

/** The API names no internal type, so one file of declarations is all that users need. */
function writeDeclarations() {
  const flags = '--noEmit false --declaration --emitDeclarationOnly --noCheck --rootDir . --outDir dist/types';
  node('node_modules/typescript/bin/tsc', ...flags.split(' '));
  renameSync('dist/types/src/index.d.ts', 'dist/api/index.d.ts');
  rmSync('dist/types', { recursive: true });
}

undoGlobalLink();
node('scripts/install.mjs');
node('scripts/bundle.mjs');
writeDeclarations();
