import { build } from './build.ts';
import { unique } from './context.ts';
import { isPrivateEngine } from './engine.ts';
import { docker, mustRun, run } from './process.ts';

/**
 * While a step that ran for the first time is still part of some build, BuildKit finds nothing cached on top of it.
 * Tests overlap all the time, so the steps that they share run once beforehand.
 */
async function warmUp(): Promise<undefined> {
  await build({ Dockerfile: 'FROM busybox\nWORKDIR /app' }, { tag: false });
}

/** Outside scripts/engine, gives the user's Docker what the tests need, under names that it does not use yet. */
export default async function setup() {
  if (isPrivateEngine) return warmUp();
  if ((await run('docker', ['info']).catch(() => undefined))?.status !== 0) {
    throw new Error('The engine tests need Docker. Start it, or run them with `npm test` as root on Debian.');
  }
  const testImages = async () =>
    (await docker(['images', '--format', '{{.Repository}}:{{.Tag}}', 'localhost/dibble-test-*'])).split('\n');
  const imagesBefore = await testImages();
  const frontend = `${unique('localhost/dibble-test')}:1`;
  await mustRun('npm', ['run', 'build']);
  await mustRun(process.execPath, ['dist/cli/main.js', 'frontend', 'build', '--tag', frontend]);
  const registry = await docker(['run', '--detach', '--rm', '--publish', '127.0.0.1::5000', 'registry:2']);
  process.env.REGISTRY = await docker(['port', registry, '5000/tcp']);
  process.env.DIBBLE_TEST_FRONTEND = frontend;
  return async () => {
    await docker(['rm', '--force', '--volumes', registry]);
    await run('docker', ['rmi', ...(await testImages()).filter((image) => !imagesBefore.includes(image))]);
  };
}
