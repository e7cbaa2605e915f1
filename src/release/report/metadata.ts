// `--metadata-file`: each image's reference and digest, for the steps that sign or deploy them.
import { mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { CommandError, messageOf } from '../../base/errors.ts';
import { type Image, refOf } from '../../workspace/graph/image.ts';
import type { Outcome } from '../outcome.ts';
import type { Plan, Verdict } from '../plan/plan.ts';
import { writeWhole } from './write.ts';

/** An earlier run's file must not pass for this one's. A bad path shows before anything is built. */
export function clearMetadata(file: string): void {
  try {
    mkdirSync(dirname(file), { recursive: true });
    writeWhole(file, '');
    rmSync(file);
  } catch (error) {
    throw new CommandError(`Cannot write ${file}: ${messageOf(error)}. Choose another --metadata-file.`);
  }
}

/** The two dotted keys are those of `buildx bake`'s file. */
export function writeMetadata(file: string, outcomes: readonly Outcome[]): void {
  const entries = outcomes.map(({ image, status, detail, published, releaseTags }) => {
    const ref = published ? `${published.repository}:${published.tag}` : refOf(image);
    const tags = Object.fromEntries(releaseTags ?? []);
    return [
      image.name,
      { status, reason: detail, 'image.name': ref, 'containerimage.digest': published?.digest, tags },
    ];
  });
  writeWhole(file, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`);
}

export function writePlannedMetadata(
  file: string,
  images: readonly Image[],
  plan: Plan,
  redact: (text: string) => string,
): void {
  const entries = images.map((image) => {
    const verdict = plan.get(image.name) as Verdict;
    const status = { keep: 'unchanged', test: 'to test', build: 'to build' }[verdict.action];
    const own =
      verdict.action === 'build' ? { reason: redact(verdict.reason) } : { 'containerimage.digest': verdict.digest };
    return [image.name, { status, 'image.name': refOf(image), ...own, tags: {} }];
  });
  writeWhole(file, `${JSON.stringify(Object.fromEntries(entries), null, 2)}\n`);
}
