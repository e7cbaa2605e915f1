import { mkdtempSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Image } from '../../workspace/graph/image.ts';
import { gossArguments } from '../goss/arguments.ts';
import type { GossFiles } from '../goss/files.ts';
import type { GossTools } from '../goss/tools.ts';
import type { Outcome, Published } from '../outcome.ts';
import { testReceipt } from '../plan/receipts.ts';
import { imagesFor } from '../publish/record.ts';
import { runArguments } from './arguments.ts';
import { attempt, requireTestsRan } from './attempt.ts';
import { buildx } from './buildx.ts';
import type { BuildSession } from './session.ts';

/** Tests an image that is in the store, without building it. */
export function testPublished(image: Image, published: Published, session: BuildSession): Promise<Outcome> {
  const { store, scratch, destination, settings } = session;
  const files = session.tests.get(image.name) as GossFiles;
  return attempt(image, session, async (log, inSlot) => {
    const context = mkdtempSync(join(scratch, 'empty-'));
    writeFileSync(join(context, 'Dockerfile'), 'FROM scratch\n');
    await inSlot(async () => {
      const tests = gossArguments(files, session.goss as GossTools, scratch, await destination.contextFor(published));
      await buildx(
        [...runArguments(settings), ...tests, ...session.frontend, '--output=type=cacheonly', context],
        log,
        session,
      );
    });
    requireTestsRan(log);
    const own = imagesFor(await store.read(image.repository, published.digest), session.platforms);
    await store.addReceipt(image.repository, testReceipt(own, files.digest));
    return { status: 'unchanged', published };
  });
}
