// One way to build a project, with the blobs that a registry would have of it.
import { type BuildOptions, build } from '../../support/build.ts';
import { type Files, makeContext, unique, writeFiles } from '../../support/context.ts';
import { blobsOf } from '../../support/image-blobs.ts';
import type { Prepared } from './projects.ts';

export interface Shape {
  /** The engine's own frontend, Dibble with no word, or Dibble with `layers`. */
  frontend: 'plain' | 'dibble' | 'layers';
  /** Sides with the same id share their installs. */
  id?: string;
  isSeeded?: boolean;
  /** The last stage, but for its COPY of code and dependencies. `false` for one stage. */
  runtime?: string | false;
}

export type Side = ReturnType<typeof makeSide>;

export function makeSide(
  project: Prepared,
  { frontend, id = unique('bench'), isSeeded, runtime = `FROM ${project.base}` }: Shape,
) {
  const install = isSeeded ? `--seed ${project.seeded}` : project.install;
  const Dockerfile = `ARG BASE
FROM ${project.base} AS build
WORKDIR /tmp/${id}
WORKDIR /app
COPY ${project.manifests} ./
# In most projects the install stands on the same base and apt line, and so runs again with them.
ARG BASE MORE
RUN ${install}
COPY src src
${runtime ? `${runtime}\nWORKDIR /tmp/${id}\nCOPY --from=build /app /app` : ''}`;
  const dir = makeContext({ ...project.main, 'src/main': 'first', Dockerfile });
  const settings = {
    DIBBLE_AUTO: frontend === 'layers' ? 'layers' : 'off',
    BUILDKIT_CACHE_MOUNT_NS: id,
    DIBBLE_SEED_SCOPE: id,
  };
  // A layer's step is keyed by its files alone, so another side's would be a cache hit.
  const apart = frontend === 'plain' ? {} : { DIBBLE_VERIFY: `apart:${id.replace(/\W/g, '')}` };
  const pushed = new Set<string>();
  let tag = '';

  return {
    write: (files: Files) => writeFiles(dir, files),
    async build(buildArgs: BuildOptions['buildArgs'] = {}) {
      const result = await build(dir, {
        frontend: frontend === 'plain' ? 'default' : 'dibble',
        args: ['--network=host', '--provenance=false'],
        buildArgs: { ...settings, ...apart, ...buildArgs },
      });
      if (result.warnings.some(({ message }) => /seed|layers/.test(message)))
        throw new Error(result.warnings[0].message);
      tag = result.tag;
      return result;
    },
    /** The compressed bytes of the last image's layers that no earlier one had, besides those of `base`. */
    async push(base = project.base): Promise<number> {
      const [{ layers, read }, ofBase] = await Promise.all([blobsOf(tag), blobsOf(base)]);
      const added = layers.slice(ofBase.layers.length).filter((digest) => !pushed.has(digest));
      for (const digest of added) pushed.add(digest);
      return added.reduce((bytes, digest) => bytes + read(digest).length, 0);
    },
  };
}

export const megabytes = (bytes: number) => `${(bytes / 1e6).toPrecision(3)} MB`;
export const share = (part: number, whole: number) => `${((100 * part) / whole).toFixed(1)}%`;
