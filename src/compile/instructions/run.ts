import { joinPath } from '../../base/paths.ts';
import { hasStrayBytes } from '../../base/stray-bytes.ts';
import type { Command, Mount, ProxyVariables } from '../../llb/exec.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import { OP_OVERHEAD } from '../../llb/vertex.ts';
import type { Invocation } from '../../shell/read.ts';
import type { CommandLine, RunNode } from '../../syntax/ast.ts';
import { BuildError } from '../../syntax/diagnostic.ts';
import { heredocText, parseHeredocOpener, withHeredocs } from '../../syntax/heredoc.ts';
import { withAddedMounts } from '../added-mounts/lower.ts';
import { lowerMounts, type Mounts } from '../mounts/index.ts';
import type { Stage } from '../stages/stage.ts';
import type { Step } from '../stages/step.ts';
import { commandArgs } from './commands.ts';
import { inlineFile } from './copy.ts';
import { keepingCaches } from './rerun.ts';

/** What a variable costs in memory beyond its characters, for the limit on a build's size. */
const ENTRY_COST = 16;
const SCRIPT_FOLDER = '/dev/pipes/';
const PROXY_ARGS: ReadonlyMap<string, keyof ProxyVariables> = new Map([
  ['http_proxy', 'httpProxy'],
  ['https_proxy', 'httpsProxy'],
  ['ftp_proxy', 'ftpProxy'],
  ['no_proxy', 'noProxy'],
  ['all_proxy', 'allProxy'],
]);

/** A RUN that is ready to go on top of a filesystem. */
export interface Run {
  readonly command: Command;
  readonly info: StepInfo;
  readonly historyLine: string;
  readonly binds: Mounts['binds'];
  /** The command's arguments, but that a heredoc with a `#!` line is spelt out as the script of that program. */
  readonly scriptArgs: readonly string[];
}

export interface LaidRun extends Run {
  readonly kind: 'run';
  readonly step: Step<RunNode>;
}

export async function lowerRun(step: Step<RunNode>): Promise<LaidRun> {
  return layRun(step, await prepareRun(step));
}

export function layRun(step: Step<RunNode>, run: Run): LaidRun {
  step.stage.addLayer(step.stage.state.run(run.command, run.info).root, run.historyLine);
  return { kind: 'run', step, ...run };
}

/** For a RUN that has not been compiled, and so has no variables and no folder. */
export function invocationOf(node: RunNode): Invocation {
  const { command, shebangArgs } = readScript(node, 'linux');
  const args = command.form === 'exec' ? command.args : ['/bin/sh', '-c', command.text];
  return { args: shebangArgs ?? args, env: [], workdir: '/' };
}

export async function prepareRun(step: Step<RunNode>): Promise<Run> {
  const { node, stage } = step;
  const { buildArgs = new Map(), sandbox = {} } = stage.build.options;
  // A command can read any file of its stage.
  stage.base.reader?.read('/');
  if (node.devices.length > 0) step.require('exec.meta.cdi', 'RUN --device');
  const script = readScript(node, stage.base.image.platform.os);
  const { mounts, secretEnv, binds } = await lowerMounts(step);
  const args = commandArgs(script.command, stage);
  checkArgs(args);

  const env = stage.scope.environment();
  const socket = mounts.find((mount) => mount.kind === 'ssh');
  if (socket && stage.scope.get('SSH_AUTH_SOCK') === undefined) env.push(`SSH_AUTH_SOCK=${socket.target}`);
  const historyLine = `RUN ${[...describeArgs(stage), ...args].join(' ')} # buildkit`;
  stage.build.budget.spend(env.reduce((size, entry) => size + entry.length + ENTRY_COST, historyLine.length));
  // Marshalling would find a graph too large as well, but only after seconds of work.
  stage.build.budget.spend(
    [...env, ...args].reduce((size, text) => size + text.length, OP_OVERHEAD),
    'graphSize',
  );

  const { shmSize, resources, network, ...settings } = sandbox;
  const sharedMemory: Mount[] = shmSize ? [{ kind: 'tmpfs', target: '/dev/shm', size: shmSize }] : [];
  const command: Command = {
    args,
    env,
    secretEnv,
    platform: stage.platform,
    workdir: stage.workdir,
    user: stage.image.config.User,
    mounts: [...script.mounts, ...mounts, ...sharedMemory],
    network: node.network === 'default' ? network : node.network,
    insecure: node.insecure,
    devices: node.devices,
    proxy: proxyVariables(buildArgs),
    ...settings,
  };
  const scriptArgs = script.shebangArgs ?? args;
  step.observe({
    kind: 'run',
    invocation: { args: scriptArgs, env, workdir: stage.workdir },
    user: command.user ?? '',
  });
  const shown = {
    get: (name: string) => (secretEnv.some((secret) => secret.name === name) ? '****' : stage.scope.get(name)),
  };
  const run = { command, info: { resources, ...step.info(script.summary, shown) }, historyLine, binds, scriptArgs };
  return keepingCaches(withAddedMounts(run, step), stage);
}

function checkArgs(args: readonly string[]): void {
  const fault = (reason: string, hint: string): BuildError =>
    new BuildError('invalid-value', `failed to marshal LLB definition: ${reason}`, { hint });
  if (args.length === 0) throw fault('arguments are required', 'Name the program to run, as in RUN ["make"].');
  if (args.some(hasStrayBytes)) throw fault('string field contains invalid UTF-8', 'Save the Dockerfile as UTF-8.');
}

/** A heredoc that is the whole command is the script. Otherwise the shell gets the line with its heredocs. */
function readScript(
  node: RunNode,
  os: string,
): { command: CommandLine; mounts: Mount[]; summary: string; shebangArgs?: string[] } {
  const { heredocs } = node.statement;
  const [first] = heredocs;
  if (!first || node.command.form === 'exec') return { command: node.command, mounts: [], summary: '' };
  if (!parseHeredocOpener(node.command.text)) {
    return { command: { form: 'shell', text: withHeredocs(node.command.text, heredocs) }, mounts: [], summary: '' };
  }
  const [line, more] = first.body.trim().split(/\r?\n/, 2);
  const summary = ` (${line}${more === undefined ? '' : '...'})`;
  const text = heredocText(first);
  if (os === 'windows' || !text.startsWith('#!')) {
    return { command: { form: 'shell', text }, mounts: [], summary };
  }
  const mount: Mount = { kind: 'bind', target: SCRIPT_FOLDER, from: inlineFile(first.name, text, 0o755), source: '/' };
  const shebangArgs = [
    ...(text
      .slice(2)
      .split('\n', 1)
      .join()
      .match(/[^ \t]+/g) ?? []),
    '-c',
    text,
  ];
  return {
    command: { form: 'shell', text: joinPath(SCRIPT_FOLDER, first.name) },
    mounts: [mount],
    summary,
    shebangArgs,
  };
}

/** The history shows the ARGs that a command saw: `|2 a=1 b=2`. */
function describeArgs({ scope, build }: Stage): string[] {
  const words = Array.from(
    scope.args,
    ([name, value]) => `${name}=${build.concealArg(name, scope.get(name) ?? value ?? '')}`,
  );
  return words.length > 0 ? [`|${words.length}`, ...words] : [];
}

/** Proxy settings reach a command without an ARG, and are no part of its cache key. */
function proxyVariables(buildArgs: ReadonlyMap<string, string>): ProxyVariables | undefined {
  const entries = [...buildArgs].flatMap(([name, value]) => {
    const field = PROXY_ARGS.get(name.toLowerCase());
    return field ? [[field, value] as const] : [];
  });
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
