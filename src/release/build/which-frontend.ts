import type { Image } from '../../workspace/graph/image.ts';
import type { Settings } from '../config/settings.ts';

/** The builder's own frontend makes the same image of a plain Dockerfile, and has no container to start. */
export function needsOurFrontend(image: Image, settings: Settings, isTested: boolean): boolean {
  const { frontend, restore_caches, save_caches, pull, buildArgs } = settings;
  const asksForOurs = [...buildArgs.keys()].some((name) => /^(?:DIBBLE_|BUILDKIT_|SOURCE_DATE_EPOCH)/.test(name));
  // Docker's frontend would ask the registry for a parent that is only in the engine.
  const hasLocalParents = settings.local_only && !settings.push;
  return (
    !image.isPlain ||
    hasLocalParents ||
    isTested ||
    asksForOurs ||
    Boolean(frontend || restore_caches || save_caches || pull)
  );
}
