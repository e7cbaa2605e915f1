// Which of an image's files belong to which Composer package.
import { posix } from 'node:path';
import * as z from 'zod/mini';
import { parseJson } from '../../base/json.ts';
import { byPatterns, type Claim, type Tool } from '../tool.ts';

const Packages = z.array(z.object({ name: z.string(), 'install-path': z.nullish(z.string()) }));
/** Composer 1 has the bare list, with no paths. */
const Installed = z.union([z.object({ packages: Packages }), Packages]);

export const vendor: Tool = {
  name: 'Composer',
  index: {
    isAt: (path: string): boolean => path.endsWith('/composer/installed.json'),
    read(path: string, text: string): Claim[] {
      const installed = Installed.safeParse(parseJson(text)).data ?? [];
      const folder = posix.dirname(path);
      const packages = ('packages' in installed ? installed.packages : installed).map((entry): Claim => {
        const id = posix.resolve(folder, entry['install-path'] ?? `../${entry.name}`);
        return { owner: { id, name: entry.name }, folders: [id] };
      });
      const root = posix.dirname(folder);
      return [...packages, { owner: undefined, files: [`${root}/autoload.php`], folders: [folder, `${root}/bin`] }];
    },
  },
  downloadAt: byPatterns(/\/(?:\.composer\/cache|\.cache\/composer|tmp\/cache)\/files\/([^/]+\/[^/]+)/),
  /** OPcache's file cache. */
  timeRecorders: [{ isAt: (path) => path.endsWith('.php.bin'), records: /\.php$/ }],
};
