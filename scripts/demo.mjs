// Builds a copy of examples/quickstart, changes one dependency, builds it again, and replays both commits. `npm start` runs this.
import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { devNull, tmpdir } from 'node:os';
import { basename, join, resolve } from 'node:path';

const UPGRADE = 'ms@2.1.3';
const USUAL_FRONTEND = 'localhost/dibble:1';
const CLI = resolve('dist/cli/main.js');

// With names of its own, the demo moves no tag of the user's, and a second demo is not one big cache hit.
const runId = randomBytes(4).toString('hex');
const frontend = `localhost/dibble-demo-${runId}:frontend`;
const before = `localhost/dibble-demo-${runId}:before`;
const after = `localhost/dibble-demo-${runId}:after`;
const scratch = mkdtempSync(join(tmpdir(), 'dibble-demo-'));
const project = join(scratch, 'quickstart');
const npmrc = join(scratch, 'npmrc');

class StepFailed extends Error {}

function run(program, args, options) {
  const { status, stdout, error } = spawnSync(program, args, { cwd: project, stdio: 'inherit', ...options });
  if (error?.code === 'ENOENT') throw new StepFailed(`it needs ${program}, which is not on the PATH.`);
  if (status !== 0) throw new StepFailed(`${basename(program)} failed or was interrupted.`);
  return stdout?.toString().trim();
}

const read = (program, ...args) => run(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
const succeeds = (program, ...args) => spawnSync(program, args, { stdio: 'ignore' }).status === 0;
const announce = (text) => console.log(`\n== ${text}`);

// The user's hooks, signing keys and GIT_DIR are not for this repository.
const gitEnv = { PATH: process.env.PATH, GIT_CONFIG_GLOBAL: devNull, GIT_CONFIG_NOSYSTEM: '1' };
const git = (...args) => run('git', args, { env: gitEnv });

function commitToMain(message) {
  git('add', '--all');
  git('-c', 'user.name=Demo', '-c', 'user.email=demo@example.org', 'commit', '--quiet', `--message=${message}`);
}

/** How this machine's npm reaches its registry. It holds no login. */
function npmSettings() {
  const settings = JSON.parse(read('npm', 'config', 'list', '--json'));
  const lines = ['registry', 'proxy', 'https-proxy']
    .filter((name) => settings[name])
    .map((name) => `${name}=${JSON.stringify(settings[name])}`);
  if (settings.cafile) lines.push(`ca=${JSON.stringify(readFileSync(settings.cafile, 'utf8'))}`);
  return `${lines.join('\n')}\nupdate-notifier=false\n`;
}

function buildDibble(builder) {
  run(process.execPath, [CLI, 'frontend', 'build', `--tag=${frontend}`, `--builder=${builder}`]);
  if (succeeds('docker', 'image', 'inspect', USUAL_FRONTEND)) {
    console.log(`Your own ${USUAL_FRONTEND} stays as it is.`);
  } else {
    run('docker', ['tag', frontend, USUAL_FRONTEND]);
    console.log(`It is also ${USUAL_FRONTEND}, the name that the examples use.`);
  }
}

function replay(builder) {
  const flags = [`--builder=${builder}`, `--frontend=${frontend}`, '--secret=id=npmrc,src=../npmrc', '--network=host'];
  const driver = read('docker', 'info', '--format={{.DriverStatus}}');
  if (driver.includes('containerd')) run(process.execPath, [CLI, 'replay', '--commits=1', ...flags]);
  else console.log('Left out: this Docker has the classic image store, which `dibble replay` cannot read.');
}

/** Returns the seconds that the build took. */
function buildAndRun(builder, image) {
  const start = performance.now();
  run('docker', [
    ...['buildx', 'build', `--builder=${builder}`, `--tag=${image}`, '--secret=id=npmrc,src=../npmrc'],
    ...[`--build-arg=BUILDKIT_SYNTAX=${frontend}`, `--build-arg=BUILDKIT_CACHE_MOUNT_NS=${runId}`],
    // The private engine has no other way out, and a proxy may listen on this machine's loopback.
    ...['--network=host', '.'],
  ]);
  const seconds = (performance.now() - start) / 1000;
  announce('Running the image');
  run('docker', ['run', '--rm', '--network=none', image]);
  return seconds.toFixed(1);
}

function demo() {
  cpSync('examples/quickstart', project, { recursive: true, filter: (path) => !/node_modules$|\.git$/.test(path) });
  run('npm', ['pkg', 'set', `description=Demo ${runId}`]);
  git('init', '--quiet', '--initial-branch=main');
  // The remote's name says whose seed it is. Nothing connects to it.
  git('remote', 'add', 'origin', `https://git.example.org/demo-${runId}.git`);
  commitToMain('Start');
  writeFileSync(npmrc, npmSettings(), { mode: 0o600 });
  // Whichever builder is selected, the one named after the context is the engine's own, and sees its images.
  const builder = read('docker', 'context', 'show');

  announce("Building Dibble's frontend image");
  buildDibble(builder);
  announce(
    `Building examples/quickstart, whose first two lines are Dibble's:\n\n${readFileSync(join(project, 'Dockerfile'), 'utf8')}`,
  );
  const first = buildAndRun(builder, before);
  announce(`Changing one dependency, to ${UPGRADE}, committing that to main, and building again`);
  run('npm', [
    'install',
    '--package-lock-only',
    '--save-exact',
    '--omit-lockfile-registry-resolved',
    '--silent',
    UPGRADE,
  ]);
  commitToMain(`Upgrade to ${UPGRADE}`);
  const second = buildAndRun(builder, after);

  announce('dibble replay: the same commit, with and without Dibble');
  replay(builder);

  console.log(`\nFirst build:             ${first} s\nOne dependency changed:  ${second} s`);
  console.log('\nTo try your own project, run `dibble replay` in it, and then `dibble init`.');
}

// Ctrl-C ends the running step, which then leads to the clean-up.
process.on('SIGINT', () => {});
try {
  demo();
} catch (error) {
  if (!(error instanceof StepFailed)) throw error;
  console.error(`\nThe demo stopped: ${error.message}`);
  process.exitCode = 1;
} finally {
  succeeds('docker', 'rmi', before, after, frontend);
  rmSync(scratch, { recursive: true, force: true });
}
