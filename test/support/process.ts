import { spawn } from 'node:child_process';

export interface RunOptions {
  cwd?: string;
  /** Added to this process's environment. `undefined` removes a variable. */
  env?: Record<string, string | undefined>;
  input?: string | Uint8Array;
  /** Aborting it is the user's Ctrl-C. */
  signal?: AbortSignal;
}

export interface Outcome {
  status: number;
  stdout: string;
  stderr: string;
  /** Both streams, in the order they arrived. */
  output: string;
}

/** Runs a program to its end. A non-zero status is a result, not an error. */
export function run(program: string, args: string[], options: RunOptions = {}): Promise<Outcome> {
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { cwd: options.cwd, env: { ...process.env, ...options.env } });
    options.signal?.addEventListener('abort', () => child.kill('SIGINT'));
    const text = { stdout: '', stderr: '', output: '' };
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream].setEncoding('utf8').on('data', (chunk) => {
        text[stream] += chunk;
        text.output += chunk;
      });
    }
    // A program may exit without reading its input.
    child.stdin.on('error', () => {}).end(options.input);
    child.on('error', reject).on('close', (status) => resolve({ status: status ?? 128, ...text }));
  });
}

/** Runs a program that must succeed, and returns its trimmed stdout. */
export async function mustRun(program: string, args: string[], options?: RunOptions): Promise<string> {
  const { status, stdout, output } = await run(program, args, options);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} exited with ${status}:\n${output}`);
  return stdout.trim();
}

export const docker = (args: string[], options?: RunOptions) => mustRun('docker', args, options);
