// `dotnet publish` puts the assemblies of all packages in one folder, and lists them in <app>.deps.json.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import { byPatterns, type Claim, type Tool } from '../tool.ts';

const Assets = z.optional(z.record(z.string(), z.unknown()));
const Library = z.object({ runtime: Assets, native: Assets, resources: Assets, runtimeTargets: Assets });
const Dependencies = z.object({
  targets: z.record(z.string(), z.record(z.string(), Library)),
  libraries: z.record(z.string(), z.object({ type: z.string() })),
});

/** Assets are named as in their package. Translations keep their language's folder, and `runtimes/` its whole path. */
function publishedPaths({ runtime, native, resources, runtimeTargets }: z.infer<typeof Library>): string[] {
  return [
    ...Object.keys({ ...runtime, ...native }).map((asset) => posix.basename(asset)),
    ...Object.keys(resources ?? {}).map((asset) => asset.split('/').slice(-2).join('/')),
    ...Object.keys(runtimeTargets ?? {}),
  ];
}

export const nuget: Tool = {
  name: 'NuGet',
  index: {
    isAt: (path: string): boolean => path.endsWith('.deps.json'),
    read(path: string, text: string): Claim[] {
      const { targets = {}, libraries = {} } = Dependencies.safeParse(parseJson(text)).data ?? {};
      const folder = posix.dirname(path);
      const releases = Object.values(targets).flatMap((target) => Object.entries(target));
      return releases
        .filter(([release]) => libraries[release]?.type !== 'project')
        .map(([release, library]) => ({
          owner: { id: `${folder}/${release}`, name: posix.dirname(release) },
          files: publishedPaths(library).map((file) => posix.join(folder, file)),
        }));
    },
  },
  downloadAt: byPatterns(/\/\.nuget\/packages\/([^/]+)\/[^/]+/),
};
