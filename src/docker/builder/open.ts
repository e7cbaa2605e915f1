import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { CommandError } from '../../base/errors.ts';
import type { Resources } from '../../base/system/resources.ts';
import { docker, dockerOrThrow } from '../client.ts';
import { buildxLoginsFolder } from '../config.ts';
import { findBuildxPlugin } from '../programs.ts';
import { readInspection } from './inspection.ts';

export interface Builder {
  /** buildx's name for the driver. `docker` is the engine's own builder, which shares the engine's images. */
  readonly driver: string;
  /** The native platform of each of its nodes, on which the frontend must run. */
  readonly platforms: readonly string[];
  /** What it builds for unless it is told another platform. */
  readonly native: string | undefined;
  /** Selects this builder for any buildx command. */
  readonly env: NodeJS.ProcessEnv;
}

const REMOVE_TIMEOUT_MS = 60_000;

/** It starts the builder too, so that one that cannot be reached fails the run once, and not every image in turn. */
export async function openBuilder(
  choice: BuilderChoice,
  { scratch, signal, warn, defer }: Resources,
  { mayStart = true } = {},
): Promise<Builder> {
  const inspect = async (env: NodeJS.ProcessEnv): Promise<Builder> => {
    const args = ['buildx', 'inspect', ...(mayStart ? ['--bootstrap'] : [])];
    const report = await dockerOrThrow('reach the builder', args, { env, signal });
    const { driver, isRunning, error, platforms, native } = readInspection(report);
    if (!driver || !isRunning) throw new CommandError(`Could not reach the builder: ${error ?? report.trim()}`);
    return { driver, platforms, native, env };
  };
  if (choice.kind === 'engine') {
    if (!findBuildxPlugin(process.env)) await dockerOrThrow('find buildx', ['buildx', 'version'], { signal });
    // Each Docker context has a builder of its own name.
    const context = await dockerOrThrow('find the Docker engine', ['context', 'inspect', '--format={{.Name}}'], {
      signal,
    });
    return inspect({ BUILDX_BUILDER: context.trim() });
  }
  if (choice.kind === 'existing') return inspect(choice.name ? { BUILDX_BUILDER: choice.name } : {});

  // With buildx's state in our own folder, the user's list of builders never changes, even if we are killed.
  const name = `dibble-${randomBytes(4).toString('hex')}`;
  const state = { BUILDX_CONFIG: join(scratch, 'buildx'), BUILDX_BUILDER: undefined };
  mkdirSync(state.BUILDX_CONFIG);
  const logins = buildxLoginsFolder(process.env);
  if (existsSync(logins)) symlinkSync(resolve(logins), buildxLoginsFolder(state), 'junction');
  const create = ['buildx', 'create', `--name=${name}`, `--driver=${choice.driver}`, ...choice.create];
  await dockerOrThrow(`set up the ${choice.driver} builder`, create, { env: state, signal });
  if (choice.driver !== 'remote' && mayStart) {
    const leftover = choice.driver === 'kubernetes' ? `deployment ${name}0` : `container buildx_buildkit_${name}0`;
    defer(async () => {
      const result = await docker(['buildx', 'rm', name], {
        env: state,
        signal: AbortSignal.timeout(REMOVE_TIMEOUT_MS),
      });
      if (result.status !== 'ok') warn(`Could not remove the ${leftover}; delete it yourself. ${result.stderr}`);
    });
  }
  return inspect({ ...state, BUILDX_BUILDER: name });
}

export type BuilderChoice =
  /** One of the user's builders. With no name, the one that buildx has selected. */
  | { readonly kind: 'existing'; readonly name: string | undefined }
  /** The builder inside the Docker engine. */
  | { readonly kind: 'engine' }
  /** One that lasts for this run. `create` holds the arguments for `buildx create`. */
  | {
      readonly kind: 'temporary';
      readonly driver: 'remote' | 'kubernetes' | 'docker-container';
      readonly create: readonly string[];
    };
