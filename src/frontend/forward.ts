import { cut } from '../base/strings.ts';
import { StatusError } from '../gateway/status.ts';
import { DEFAULT_FRONTEND, isDockersOwn } from '../protocol/frontend-names.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { LAST_DIRECTIVE_LINE, scanDirectives } from '../syntax/directives.ts';
import type { SourceFile, Span } from '../syntax/source-file.ts';
import type { GatewayEngine } from './engine.ts';
import type { Result } from './result.ts';

/**
 * A client such as buildctl can start this image without looking at the Dockerfile. If that names a third frontend,
 * the build is handed to it. Gives undefined for a build that is ours.
 */
export async function forward(
  engine: GatewayEngine,
  file: SourceFile,
  canStandIn: boolean,
): Promise<Result | undefined> {
  const { options, gateway } = engine;
  if (options.get('cmdline') !== undefined) return undefined;
  const given = options.buildArg('BUILDKIT_SYNTAX')?.trim();
  const choice: { value: string; span?: Span } | undefined = given ? { value: given } : syntaxLine(file);
  const [source] = cut(choice?.value ?? '', ' ');
  // Dibble's local name needs no second start, whatever this image is called. And Dibble stands in for Docker's if it can.
  const isOurs =
    source === options.get('source') || source === DEFAULT_FRONTEND || (canStandIn && isDockersOwn(source));
  if (!choice || isOurs) return undefined;

  const request = {
    Frontend: 'gateway.v0',
    FrontendOpt: { ...Object.fromEntries(options.withPrefix('')), source, cmdline: choice.value },
    FrontendInputs: (await gateway.call('inputs', {})).Definitions,
    allowResultReturn: true,
    allowResultArrayRef: true,
  };
  try {
    return (await gateway.call('solve', request)).result ?? {};
  } catch (cause) {
    if (!(cause instanceof StatusError) || cause.hasExcerpt) throw cause;
    const prefix = given ? `failed with build-arg:BUILDKIT_SYNTAX = ${given}: ` : '';
    throw new BuildError('image', prefix + cause.message, { at: choice.span, cause });
  }
}

/** A fault among the directives is left for the parser to report. */
function syntaxLine(file: SourceFile): { value: string; span: Span } | undefined {
  try {
    return scanDirectives(file, file.text.split('\n', LAST_DIRECTIVE_LINE)).syntax;
  } catch {
    return undefined;
  }
}
