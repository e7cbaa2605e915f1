import { cut } from '../base/strings.ts';
import { findingsAbove } from '../checks/check.ts';
import type { Gateway } from '../gateway/gateway.ts';
import { StatusError, statusDetail } from '../gateway/status.ts';
import { buildImage } from './build.ts';
import { warnOfFindings } from './checked.ts';
import { GatewayEngine } from './engine.ts';
import { forward } from './forward.ts';
import { loadEntry } from './inputs/entry.ts';
import { type Job, prepareJob } from './job.ts';
import { readBuildOptions } from './options/build-options.ts';
import type { Options } from './options/options.ts';
import { Warnings } from './report.ts';
import type { Result } from './result.ts';

/** frontend.Dockerfile lists the same ones in a label. */
const CAPABILITIES = ['inputs', 'subrequests', 'contexts', 'gitquerystring'].map(
  (name) => `moby.buildkit.frontend.${name}`,
);

/** One request, from the client's options to the result. */
export async function serve(gateway: Gateway, options: Options): Promise<Result> {
  const lacking = lackingCapabilities(options);
  const essential = lacking.find(({ mayForward }) => !mayForward);
  if (essential) throw unsupported(essential.name);
  const platforms = readBuildOptions(options);
  const engine = new GatewayEngine(gateway, options);
  const entry = await loadEntry(engine);
  const forwarded = await forward(engine, entry.file, lacking.length === 0);
  if (forwarded) return forwarded;
  if (lacking[0]) throw unsupported(lacking[0].name);
  const warnings = new Warnings(engine, entry.step);
  const prepare = (): Promise<Job> => prepareJob(engine, entry, platforms, warnings);
  const request = options.get('requestid');
  if (request !== undefined) {
    const { answerSubrequest } = await import('./subrequests/index.ts');
    return answerSubrequest(request, entry.file, platforms[0], prepare);
  }
  try {
    const job = await prepare().catch((fault: unknown) => {
      warnOfFindings(warnings, findingsAbove(entry.file, fault, platforms[0]));
      throw fault;
    });
    // Docker always reads the ignore file, so provenance names the context even when no step does.
    const context = asksForProvenance(options) ? job.project.context().catch(() => {}) : undefined;
    const result = await buildImage(job);
    await context;
    return result;
  } finally {
    await warnings.flush();
  }
}

/** Not so for what buildx adds on its own, which is not worth a transfer in every build. */
function asksForProvenance(options: Options): boolean {
  const settings = options.get('attest:provenance');
  return settings !== undefined && !/(?:inline-only|disabled)=true/.test(settings);
}

/** With `+forward`, the client is content if the frontend that the Dockerfile names has the capability. */
function lackingCapabilities(options: Options): { name: string; mayForward: boolean }[] {
  const needed = options.get('frontend.caps')?.split(',').filter(Boolean) ?? [];
  return needed
    .map((text) => cut(text, '+'))
    .flatMap(([name, flag]) => (CAPABILITIES.includes(name) ? [] : { name, mayForward: flag === 'forward' }));
}

function unsupported(name: string): StatusError {
  return StatusError.of('unimplemented', `unsupported frontend capability ${name}`, [
    statusDetail('FrontendCap', { name }),
  ]);
}
