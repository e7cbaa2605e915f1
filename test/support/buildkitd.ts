import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { readProgress } from './build.ts';
import { makeContext, tempDir } from './context.ts';
import { FRONTEND, REGISTRY } from './engine.ts';
import { docker, mustRun, run } from './process.ts';

export type Buildkitd = Awaited<ReturnType<typeof startBuildkitd>>;

async function publish(image: string, name: string): Promise<string> {
  await docker(['tag', image, `${REGISTRY}/${name}`]);
  await docker(['push', `${REGISTRY}/${name}`]);
  return `${REGISTRY}/${name}`;
}

/** Starts the daemon of scripts/upstream, with the tests' registry in the place of Docker Hub. */
export async function startBuildkitd() {
  const [source] = await Promise.all([publish(FRONTEND, 'dibble:1'), publish('busybox', 'library/busybox')]);
  // The engine deletes its folder and its cgroup when it stops.
  const home = process.env.DIBBLE_ENGINE_DIR as string;
  const root = join(home, `buildkitd-${process.pid}`);
  const config = makeContext({
    'buildkitd.toml': `root = "${root}"
grpc.address = ["unix://${root}.sock"]
otel.socketPath = "${root}-otel.sock"
worker.containerd.enabled = false
worker.oci = { networkMode = "host", defaultCgroupParent = "/dibble-${basename(home)}" }
registry."docker.io".mirrors = ["${REGISTRY}"]`,
  });
  // It ends with this process, and its mounts end with it.
  const command = ['--pdeathsig=KILL', 'unshare', '--mount', 'buildkitd', '--config', join(config, 'buildkitd.toml')];
  const daemon = spawn('setpriv', command, { stdio: 'ignore' });
  const address = ['--addr', `unix://${root}.sock`];
  await mustRun('buildctl', [...address, '--wait', 'debug', 'workers']);

  return {
    /** Our frontend's name in the registry. */
    source,
    /** `buildctl build`, with the frontend that is built in or with ours as the gateway's source. */
    async build(frontend: 'default' | 'dibble', args: string[]) {
      const choice =
        frontend === 'dibble' ? ['--frontend=gateway.v0', `--opt=source=${source}`] : ['--frontend=dockerfile.v0'];
      const file = join(tempDir(), 'metadata.json');
      const flags = ['--progress=rawjson', `--metadata-file=${file}`, ...choice, ...args];
      const outcome = readProgress(await run('buildctl', [...address, 'build', ...flags]));
      return { ...outcome, metadata: existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : {} };
    },
    async stop() {
      daemon.kill();
      await once(daemon, 'exit');
    },
  };
}
