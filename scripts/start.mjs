// `npm start`: sets the project up, and runs the demo on the user's Docker or, with none running, on a private engine.
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

function runOrExit(program, ...args) {
  const { status } = spawnSync(program, args, { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function chooseEngine() {
  if (spawnSync('docker', ['version'], { stdio: 'ignore', timeout: 20_000 }).status === 0) {
    console.log('Using your Docker.');
    return [];
  }
  if (spawnSync('scripts/engine', ['--probe'], { stdio: 'inherit' }).status !== 0) {
    console.error('Docker does not answer. Start it, check that `docker version` works, and run `npm start` again.');
    process.exit(1);
  }
  console.log('Docker is not running, so this uses a private engine, which is deleted at the end.');
  return ['scripts/engine', '--online', '--no-frontend'];
}

// The children get Ctrl-C too, and this waits for them to clean up.
process.on('SIGINT', () => {});
const engine = chooseEngine();
runOrExit(process.execPath, 'scripts/install.mjs');
// A private engine bundles the sources by itself.
if (engine.length === 0) runOrExit('npm', 'run', '--silent', 'build');
runOrExit(...engine, process.execPath, 'scripts/demo.mjs');
