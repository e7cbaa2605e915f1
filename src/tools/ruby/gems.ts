// A gem is spread over the folders of its home, under one name with its version: `rack-3.1.8`.
import { byPatterns, type Claim, type Tool } from '../tool.ts';

const SPECIFICATION = /^(.*)\/specifications\/([^/]+)\.gemspec$/s;
const BUILT_EXTENSION = /^(.*)\/extensions\/[^/]+\/[^/]+\/([^/]+)(?=\/gem\.build_complete$)/s;

export const rubygems: Tool = {
  name: 'RubyGems',
  index: {
    isAt: (path: string): boolean => path.endsWith('.gemspec') || path.endsWith('/gem.build_complete'),
    read(path: string): Claim[] {
      const [found, home, release] = SPECIFICATION.exec(path) ?? BUILT_EXTENSION.exec(path) ?? [];
      if (found === undefined || release === undefined) return [];
      const owner = { id: `${home}/gems/${release}`, name: release.replace(/-\d.*/, '') };
      if (found !== path) return [{ owner, folders: [found] }];
      const files = [path, `${home}/cache/${release}.gem`, `${home}/build_info/${release}.info`];
      return [{ owner, files, folders: [owner.id, `${home}/doc/${release}`] }];
    },
  },
  /** From a git repository. */
  packageAt: byPatterns(/\/bundler\/gems\/([^/]+)-[0-9a-f]{12}(?=\/|$)/),
  downloadAt: byPatterns(/\/\.bundle\/cache\/(?:compact_index|gems)\/[^/]+\/(.+)/),
  isDatedDownload: (path: string): boolean => path.includes('/compact_index/'),
  /** The logs of an extension's build name a temporary folder. */
  isRecord: (path: string): boolean => path.endsWith('/gem_make.out') || path.endsWith('/mkmf.log'),
  timeRecorders: [{ isAt: (path) => path.includes('/bootsnap/compile-cache-'), records: /\.(?:rb|ya?ml|json)$/ }],
};
