// The statements that spare a later run from reading an image. docker/receipts.ts says how they are kept.
import type { PlatformImage } from '../../docker/store.ts';
import type { ImageRecord } from '../publish/record.ts';

/** All that decides whether an image may stay, unless its base has triggers. */
export type Standing = Pick<ImageRecord, 'hash' | 'context' | 'options' | 'tests'> & {
  readonly platforms: readonly string[];
};

/** `parentTags` are the digests that its parents' tags point at. */
export function currentReceipt(
  digest: string,
  parentTags: readonly (string | undefined)[],
  { hash, platforms, context, options, tests }: Standing,
): string {
  return `dibble: current ${JSON.stringify([digest, hash, platforms, parentTags, context, options, tests])}\n`;
}

/** For an image that was tested after it was built. One that was tested in its build says so in its record. */
export function testReceipt(images: readonly PlatformImage[], tests: string): string {
  return `dibble: passed ${JSON.stringify([images.map(({ digest }) => digest).sort(), tests])}\n`;
}
