import { compare } from '../../support/bench.ts';
import { build } from '../../support/build.ts';
import { fromFolders, saveToFolder, saveToRegistry, shellProject } from '../../support/caches.ts';
import { checkRestores, printTarget } from './common.ts';

export async function warmBuilder(): Promise<void> {
  for (const sharing of ['shared', 'locked']) {
    const { context, sh } = shellProject(['a', 'b'], `,sharing=${sharing}`);
    await sh(
      'for d in $(seq 100); do mkdir /a/$d /b/$d; for f in $(seq 50); do : > /a/$d/$f; : > /b/$d/$f; done; done',
    );
    const { tag } = await saveToRegistry(context);
    const { folder } = await saveToFolder(context);
    const contender = (options) => async () => checkRestores(await build(context, options), 0);
    const [plain, ...restoring] = await compare(`A cached build with two ${sharing} caches that the builder holds`, {
      'no restore': contender({}),
      'from a registry': contender({ buildArgs: { DIBBLE_CACHES: tag } }),
      'from a folder': contender(fromFolders({ saved: folder })),
    });
    for (const { name, median } of restoring)
      printTarget(`Seconds added, ${name}`, median - plain.median, { atMost: 0.7 });
  }
}
