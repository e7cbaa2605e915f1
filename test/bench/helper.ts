import { join } from 'node:path';
import { HELPER_COMMAND } from '../../src/compile/helper.ts';
import { CHECKOUT, FRONTEND } from '../support/engine.ts';
import { docker, mustRun, type RunOptions } from '../support/process.ts';

const REPORT_PEAK = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';

/** Runs the helper as a build does. `mounts` maps its paths to folders of this machine. */
export async function runHelper(
  verb: string,
  request: unknown,
  mounts: Record<string, string>,
  env: Record<string, string> = {},
) {
  const [node, ...script] = HELPER_COMMAND;
  const volumes = Object.entries(mounts).map(([target, folder]) => `--volume=${folder}:${target}`);
  const command = [
    ...Object.entries(env).map(([name, value]) => `--env=${name}=${value}`),
    `--entrypoint=${node}`,
    FRONTEND,
    `--import=${REPORT_PEAK}`,
    ...script,
    verb,
    typeof request === 'string' ? request : JSON.stringify(request),
  ];
  const start = performance.now();
  const lines = (await docker(['run', '--rm', '--network=none', ...volumes, ...command])).split('\n');
  return measured(lines, start);
}

/** Runs the CLI. The memory is that of its own process, without Docker's client. */
export async function runCli(args: string[], options?: RunOptions) {
  const start = performance.now();
  const cli = join(CHECKOUT, 'dist/cli/main.js');
  const lines = (await mustRun(process.execPath, [`--import=${REPORT_PEAK}`, cli, ...args], options)).split('\n');
  return measured(lines, start);
}

const measured = (lines: string[], start: number) => ({
  lines,
  seconds: (performance.now() - start) / 1000,
  peak: `${(Number(lines.at(-1)) / 1000).toFixed(0)} MB`,
});
