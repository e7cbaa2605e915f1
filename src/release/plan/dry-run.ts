import { findImage, type ImageStore } from '../../docker/store.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { Settings } from '../config/settings.ts';
import { drawTree } from '../list/tree.ts';
import { changedInputs } from '../publish/labels.ts';
import { releaseTagsOf } from '../publish/promote.ts';
import type { Plan, Verdict } from './plan.ts';

const INPUT_NAMES = {
  dockerfile: 'the Dockerfile',
  args: 'build args',
  options: 'target or platforms',
  files: 'files',
  tests: 'the goss file',
  parents: 'a parent',
};

export interface DryRun {
  readonly images: readonly Image[];
  readonly plan: Plan;
  readonly store: ImageStore;
  readonly settings: Settings;
}

/** The tree, with what would happen to each image and why. */
export async function explainPlan({ images, plan, store, settings }: DryRun): Promise<string> {
  const { placeholder_tag: placeholderTag, buildArgs } = settings;
  const changesOf = async (image: Image): Promise<string> => {
    const labels = (await findImage(store, image.repository, placeholderTag))?.images[0]?.labels ?? {};
    const kinds = changedInputs(image, labels);
    const commit = kinds.includes('files') && labels['org.opencontainers.image.revision'];
    const files = commit ? await nameFiles(commit, image, buildArgs) : '';
    const changed = kinds.map((kind) => INPUT_NAMES[kind] + (kind === 'files' ? files : ''));
    return changed.length > 0 ? `; changed since :${placeholderTag}: ${changed.join(', ')}` : '';
  };
  const actionFor = async (image: Image): Promise<string> => {
    const verdict = plan.get(image.name) as Verdict;
    if (verdict.action === 'keep') return `skip (in ${store.description})`;
    if (verdict.action !== 'build') return `test (in ${store.description}, but it has not passed these tests)`;
    return `build (${verdict.reason}${verdict.digest || settings.force_rebuild ? '' : await changesOf(image)})`;
  };
  const describe = async (image: Image): Promise<[Image, string]> => {
    const tags = releaseTagsOf(image, settings);
    return [
      image,
      `${image.name}:${image.tag}  ${await actionFor(image)}${tags.length > 0 ? `, then tag ${tags.join(', ')}` : ''}`,
    ];
  };
  const lines = new Map(await Promise.all(images.map(describe)));
  const tree = drawTree(images, (image) => lines.get(image) ?? '');
  return `${tree}\n\nDry run: ${summaryOf(plan, 'unchanged')}`;
}

/** "2 to build, 5 unchanged. 1 to test." */
export function summaryOf(plan: Plan, ofOthers: string): string {
  const count = (wanted: Verdict['action']): number =>
    [...plan.values()].filter(({ action }) => action === wanted).length;
  const untested = count('test') > 0 ? ` ${count('test')} to test.` : '';
  return `${count('build')} to build, ${plan.size - count('build')} ${ofOthers}.${untested}`;
}

async function nameFiles(commit: string, image: Image, buildArgs: ReadonlyMap<string, string>): Promise<string> {
  const [{ filesChangedSince }, { listPaths }] = await Promise.all([
    import('../../why/image-files.ts'),
    import('../../why/text.ts'),
  ]);
  const paths = await filesChangedSince(commit, image, buildArgs);
  return paths.length > 0 ? ` [${listPaths(paths)}]` : '';
}
