import { byPatterns, type Tool } from '../tool.ts';

export const pythonDownloads: Tool = {
  name: "Python's download caches",
  downloadAt: byPatterns(
    /\/(?:\.cache\/pip\/(?:http|wheels)|http-v2)\/(?:[^/]+\/){3}(.+)/,
    /\/\.cache\/uv\/[\w-]+-v\d+\/([^/]+)/,
    // Wherever UV_CACHE_DIR puts it.
    /\/archive-v\d+\/([\w-]{16,21})(?=\/)/,
    /\/\.cache\/(?:pypoetry\/(?:artifacts|cache)|pdm|pipenv)\/([^/]+)/,
  ),
  isDatedDownload: (path: string): boolean => !/\/(?:archive-v\d+|artifacts)\//.test(path),
  isRandomDownload: (path: string): boolean => /\/archive-v\d+\//.test(path),
  /** pip keeps a reply's headers, with their date, beside its body. */
  isRecord: (path: string): boolean => /\/\.cache\/pip\/selfcheck|\/http-v2\/.*\/\w{56}$/.test(path),
};
