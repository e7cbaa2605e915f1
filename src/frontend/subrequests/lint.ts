import { Checker, type Finding, findingsAbove } from '../../checks/check.ts';
import { addedMountsFor } from '../../compile/added-mounts/added-mounts.ts';
import { compile } from '../../compile/compile.ts';
import type { BuildOptions } from '../../compile/options.ts';
import { StatusError } from '../../gateway/status.ts';
import { lineRanges } from '../../llb/source-map.ts';
import { CACHE_TARGETS } from '../../protocol/cache-controls.ts';
import { BuildError, formatDiagnostic } from '../../syntax/diagnostic.ts';
import type { SourceFile, Span } from '../../syntax/source-file.ts';
import type { Job } from '../job.ts';
import { statusOf } from '../report.ts';
import type { Result } from '../result.ts';
import { answer, encoded, locationOf } from './format.ts';

interface Outcome {
  readonly findings: readonly Finding[];
  readonly error: unknown;
}

/** `--check`. A fault in the Dockerfile is part of the answer, and no failure of the request. */
export async function lint(file: SourceFile, options: BuildOptions, prepare: () => Promise<Job>): Promise<Result> {
  const { findings, error } = await prepare()
    .then(checkJob)
    .catch((error: unknown) => ({ findings: findingsAbove(file, error, options), error }));
  if (error && !(error instanceof BuildError || error instanceof StatusError)) throw error;
  const spans = error instanceof BuildError ? error.spans : [];
  const [at] = spans;
  // The fault may be in a managed parent.
  const files = [...new Set([file, at?.file ?? file])];
  const locate = (span: Span): object => ({ sourceIndex: files.indexOf(span.file) || undefined, ...locationOf(span) });

  const warnings = findings.map(({ rule, message, span }) => ({
    ruleName: rule.name,
    description: rule.description,
    url: rule.url,
    detail: message,
    location: locate(span),
  }));
  const ranges = spans
    .filter((span) => span.file === at?.file)
    .sort((a, b) => a.startLine - b.startLine)
    .flatMap(lineRanges);
  const json = {
    warnings: warnings.length > 0 ? warnings : null,
    sources: files.map((source) => ({ filename: source.name, data: encoded(source), language: 'Dockerfile' })),
    buildError: error ? { message: statusOf(error).message, location: at ? { ...locate(at), ranges } : {} } : undefined,
  };
  const statusCode = findings.some(({ rule }) => !rule.isRemark) || error ? '1' : '0';
  return answer(json, findings.map(describe).join(''), { 'result.statuscode': statusCode });
}

async function checkJob({ project, host, platforms: [given] }: Job): Promise<Outcome> {
  // The caches are those of every stage. A bake file's group often has this target beside the others.
  const isSave = given.target?.toLowerCase() === CACHE_TARGETS.save;
  const isStage = project.dockerfile.stages.some(({ from }) => from.name === given.target?.toLowerCase());
  const target = isSave && !isStage ? undefined : given.target;
  const addedMounts = addedMountsFor(given.buildArgs);
  const options = { ...given, target, allStages: target === undefined, addedMounts };
  const checker = new Checker(project.dockerfile, options);
  const observing = { ...host, engine: undefined, observe: checker.observe.bind(checker) };
  const error = await compile(project, options, observing).then(
    () => undefined,
    (reason: unknown) => reason,
  );
  // Docker looks at no instruction before it has found every image.
  const findings = checker.findings(error instanceof BuildError && error.code === 'image' ? 'from' : 'advice');
  return { findings, error: error ?? checker.verdict(findings) };
}

function describe({ rule, message, span }: Finding): string {
  const heading = `WARNING: ${rule.name}${rule.url ? ` - ${rule.url}` : ''}`;
  return `\n${heading}\n${formatDiagnostic({ code: 'check', message, spans: [span] })}\n`;
}
