import { inBackground } from '../base/memo.ts';
import type { Compiled } from '../compile/compile.ts';
import type { BuildOptions } from '../compile/options.ts';
import { SOURCES_ARG, type SourcesRequest } from '../protocol/outside-sources.ts';
import { asksForCaches, asksForTravel, warnOfMisspeltArgs } from './caches/controls.ts';
import { compileChecked } from './checked.ts';
import { testImage } from './image-test.ts';
import type { Compiler, Job } from './job.ts';
import { imageResult, type PlatformResult, type Result } from './result.ts';
import { loadScanner, type Scanner } from './sbom.ts';
import { joinedForCache, type SolvedImage, solveImage } from './solve.ts';

/** Compiles for each platform, and hands the graphs to the engine. It solves them once the frontend has returned. */
export async function buildImage(plain: Job): Promise<Result> {
  const request = plain.engine.options.parse<SourcesRequest>(`build-arg:${SOURCES_ARG}`, SOURCES_ARG, JSON.parse);
  const watch = request && new (await import('./outside-sources.ts')).SourceWatch(plain, request);
  const watched = watch?.job ?? plain;
  const travel = asksForTravel(watched)
    ? await (await import('./caches/travel/travel.ts')).Travel.start(watched)
    : undefined;
  const job = travel?.job ?? watched;
  const scanner = inBackground(loadScanner(job.engine));
  warnOfMisspeltArgs(job.platforms[0], job.host);
  const newCompiler = asksForCaches(job.platforms[0])
    ? await (await import('./caches/index.ts')).prepareCaches(job)
    : (): Compiler => ({ job, compile: (options) => compileChecked(job, options) });
  const images = await Promise.all(
    job.platforms.map((options) => buildPlatform(newCompiler(options), options, scanner)),
  );
  if (travel) await Promise.all(images.map(({ solved }) => solved.evaluate()));
  const travelling = await travel?.finish(images.map(({ state }) => state));
  const results = (await joinedForCache(job, images, travelling)).map((image) => ({ ...image, ref: image.solved.ref }));
  return imageResult(results, await watch?.sources());
}

async function buildPlatform(
  { job, compile }: Compiler,
  options: BuildOptions,
  pendingScanner: Promise<Scanner | undefined>,
): Promise<Omit<PlatformResult, 'ref'> & SolvedImage & Compiled> {
  const result = await solveImage(job, options, compile, async (compiled) => {
    const scanner = await pendingScanner;
    const attestations = scanner && [await scanner(compiled.state, await compiled.scanTargets(), options)];
    return { ...compiled, attestations };
  });
  await testImage(job, result, options);
  return { ...result, options };
}
