import { byPatterns, type Tool } from '../tool.ts';

export const pythonDownloads: Tool = {
  name: "Python's download caches",
  downloadAt: byPatterns(
    /\/\.cache\/pip\/(?:http|http-v2|wheels)\/(?:[^/]+\/){3}(.+)/,
    /\/\.cache\/uv\/[\w-]+-v\d+\/([^/]+)/,
    /\/\.cache\/(?:pypoetry\/(?:artifacts|cache)|pdm|pipenv)\/([^/]+)/,
  ),
  /** pip keeps a reply's headers, with their date, beside its body. */
  isRecord: (path: string): boolean => /\/\.cache\/pip\/(?:selfcheck|http-v2\/.*\/\w{56}$)/.test(path),
};
