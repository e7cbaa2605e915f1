import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tempDir } from '../support/context.ts';
import { CHECKOUT } from '../support/engine.ts';
import { run } from '../support/process.ts';

/** Runs a command as a user would: on the machine's network, with no Docker running. */
function withoutDocker(...command: string[]) {
  const env = {
    DOCKER_HOST: `unix://${tempDir()}/absent.sock`,
    DOCKER_CONFIG: tempDir(),
    DIBBLE_ENGINE: undefined,
    BUILDKIT_PROGRESS: 'plain',
  };
  return run('nsenter', [`--net=${process.env.DIBBLE_ENGINE_OUTSIDE}`, ...command], { cwd: CHECKOUT, env });
}

function expectDemo({ status, stdout, stderr, output }: Awaited<ReturnType<typeof run>>) {
  expect(status, output).toBe(0);
  const greetings = [...stdout.matchAll(/^Hello, .* has ms (.*)\.$/gm)];
  expect(greetings.map(([, version]) => version)).toEqual(['2.1.2', '2.1.3']);
  expect(stdout).toMatch(/^First build: +\d+\.\d s\nOne dependency changed: +\d+\.\d s$/m);
  // All packages are installed once, and the second build touches one.
  const installs = stderr.match(/(added|changed) \d+ packages?/g);
  expect(installs).toEqual([expect.stringMatching(/^added \d\d+ /), 'added 1 package']);
  expect(stdout).toMatch(/^== dibble replay[\s\S]*agree/m);
}

test('npm start uses a private engine when no Docker is running', async () => {
  const outcome = await withoutDocker('npm', 'start');
  expectDemo(outcome);
  expect(outcome.stdout).toContain('uses a private engine');
  expect(outcome.stdout).toContain('It is also localhost/dibble:1');
});

test("npm start uses the user's Docker, and leaves its images and its cache as they were", async () => {
  const records = tempDir();
  const script = `cd "$1"
    printf 'FROM busybox\\nRUN --network=none touch /mine\\n' > Dockerfile
    docker buildx build --quiet --tag localhost/dibble:1 .
    images() { docker images --no-trunc --format '{{.Repository}}:{{.Tag}} {{.ID}}' | sort; }
    images > before
    npm --prefix "$2" start
    images > after
    diff before after
    docker buildx du --verbose | grep -c 'touch /mine' | sed 's/^/cache records kept: /'`;
  const engine = [join(CHECKOUT, 'scripts/engine'), '--online', '--no-frontend'];
  const outcome = await withoutDocker(...engine, 'sh', '-ec', script, 'user', records, CHECKOUT);
  expectDemo(outcome);
  expect(outcome.stdout).toContain('Using your Docker.');
  expect(outcome.stdout).toContain('cache records kept: 1');
});
