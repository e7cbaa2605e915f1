import { cut } from '../base/strings.ts';
import { DEFAULT_PATH, parseImage } from '../compile/image/config.ts';
import type { ScanTargets } from '../compile/image/scan-targets.ts';
import type { BuildOptions } from '../compile/options.ts';
import { formatReference, parseReference } from '../compile/sources/reference.ts';
import { AttestationKind } from '../gen/gateway_pb.ts';
import type { Mount } from '../llb/exec.ts';
import { image } from '../llb/sources.ts';
import { State } from '../llb/state.ts';
import { splitFields } from '../syntax/csv.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import type { GatewayEngine } from './engine.ts';
import { readResolveMode } from './options/build-options.ts';
import type { Options } from './options/options.ts';
import { type Attestation, resultId } from './result.ts';

const DEFAULT_GENERATOR = 'docker/buildkit-syft-scanner:stable-1';
/** The paths of BuildKit's protocol for scanners. */
const PATHS = { out: '/run/out/', core: '/run/src/core/sbom', extras: '/run/src/extras/' } as const;

export type Scanner = (state: State, extras: ScanTargets, options: BuildOptions) => Promise<Attestation>;

/** The scanner that `--sbom` asks for, if it does. */
export async function loadScanner(engine: GatewayEngine): Promise<Scanner | undefined> {
  const parameters = readParameters(engine.options);
  if (!parameters) return undefined;
  const generator = formatReference(parseReference(parameters.get('generator') ?? DEFAULT_GENERATOR));
  const { buildPlatform: platform } = engine.options;
  const mode = readResolveMode(engine.options);
  const name = `resolve image config for docker-image://${generator}`;
  const resolved = await engine.resolveImage({ reference: generator, platform, mode, name });
  const { Entrypoint, Cmd, Env, WorkingDir } = parseImage(resolved.config).config;
  const args = [...Entrypoint, ...Cmd];
  if (args.length === 0) throw new BuildError('option', `scanner ${generator} does not have cmd`);

  return async (state, extras, options) => {
    const env = [
      ...Env,
      `BUILDKIT_SCAN_DESTINATION=${PATHS.out}`,
      `BUILDKIT_SCAN_SOURCE=${PATHS.core}`,
      ...(extras.size > 0 ? [`BUILDKIT_SCAN_SOURCE_EXTRAS=${PATHS.extras}`] : []),
      ...[...parameters].flatMap(([key, value]) => (key === 'generator' ? [] : `BUILDKIT_SCAN_${key}=${value}`)),
      ...(Env.some((entry) => entry.startsWith('PATH=')) ? [] : [DEFAULT_PATH]),
    ];
    const mounts: Mount[] = [
      { kind: 'tmpfs', target: '/tmp' },
      { kind: 'bind', target: PATHS.core, from: state },
      ...[...extras].map(([key, from]): Mount => ({ kind: 'bind', target: `${PATHS.extras}sbom-${key}`, from })),
      { kind: 'bind', target: PATHS.out, from: State.scratch, writes: 'keep' },
    ];
    const info = {
      name: `[${resultId(options)}] generating sbom using ${resolved.reference}`,
      ignoreCache: options.noCache !== undefined,
    };
    const scan = image(resolved.reference, platform).run({ args, env, mounts, platform, workdir: WorkingDir }, info);
    return {
      kind: AttestationKind.Bundle,
      ref: (await engine.solve(scan.mount(PATHS.out))).ref,
      metadata: { reason: Buffer.from('sbom'), 'sbom-core': Buffer.from('sbom') },
      inTotoPredicateType: 'https://spdx.dev/Document',
    };
  };
}

function readParameters(options: Options): Map<string, string> | undefined {
  const text = options.buildArg('BUILDKIT_ATTEST_SBOM') ?? options.get('attest:sbom');
  if (text === undefined) return undefined;
  const fields = (text ? splitFields(text) : []).map((field) => cut(field, '='));
  const parameters = new Map(fields.map(([key, value = '']) => [key, value]));
  if (parameters.get('generator') === '') throw new BuildError('option', 'sbom scanner cannot be empty');
  return parameters;
}
