import { maskCredentials } from '../../base/credentials.ts';
import { normalizePlatform, type Platform, platformId } from '../../llb/platform.ts';
import type { StepInfo } from '../../llb/vertex.ts';
import type { Instruction } from '../../syntax/ast.ts';
import type { Variables } from '../../syntax/expand.ts';

export function countSteps(instructions: readonly Instruction[]): number {
  return instructions.filter(({ kind }) => kind === 'run' || kind === 'copy' || kind === 'add' || kind === 'workdir')
    .length;
}

/** Numbers the steps of a stage: `[linux/arm64 deps 2/4]`. */
export class Progress {
  private done = 0;

  constructor(
    private readonly stageName: string,
    private readonly total: number,
    /** Given only when several platforms are built. */
    private readonly platform: Platform | undefined,
  ) {}

  next(text: string, variables: Variables = new Map()): string {
    const number = String(++this.done).padStart(String(this.total).length);
    const platform = this.platform && platformId(this.platform) + crossTarget(this.platform, variables);
    return `[${[platform, this.stageName, `${number}/${this.total}`].filter(Boolean).join(' ')}] ${maskCredentials(text)}`;
  }
}

/** A stage that declares the TARGET args and runs on another platform is cross-compiling: `linux/amd64->arm64`. */
function crossTarget(own: Platform, variables: Variables): string {
  const [os, architecture, variant] = variables.get('TARGETPLATFORM')?.split('/') ?? [];
  const target = normalizePlatform({
    os: variables.get('TARGETOS') || os || own.os,
    architecture: variables.get('TARGETARCH') || architecture || own.architecture,
    variant: variables.get('TARGETVARIANT') || variant,
  });
  if (target.os !== own.os) return `->${platformId(target)}`;
  if (target.architecture === own.architecture) return '';
  return `->${[target.architecture, target.variant].filter(Boolean).join('/')}`;
}

/** `[deps 3/4] RUN make` becomes `[deps 3/4] delta pass: RUN make`. */
export function labelled(info: StepInfo, label: string | undefined): StepInfo {
  return label ? { ...info, name: info.name?.replace('] ', () => `] ${label}: `) } : info;
}
