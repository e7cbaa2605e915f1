import { byPatterns, type Tool } from '../tool.ts';

/** A JDK's own archive of classes names no jar. */
const CLASS_ARCHIVE = /(?<!\/(?:server|client)\/classes\w*)\.(?:jsa|aot)$/;

export const jars: Tool = {
  name: 'Java',
  // A jar elsewhere is the project's own, whose time a server may give as that of the pages inside.
  packageAt: byPatterns(
    /\/(?:libs?|dependency|dependencies|deps|jars|plugins|modules)\/(?:[^/]+\/)*([^/]+?)(?:-\d[^/]*)?\.jar$/,
  ),
  downloadAt: byPatterns(
    /\/\.m2\/repository\/(.+)\/\d[^/]*(?=\/[^/]+$)/,
    /\/\.gradle\/caches\/modules-2\/files-2\.1\/([^/]+\/[^/]+)\/[^/]+/,
  ),
  isRecord: (path: string): boolean => /\/(?:_remote\.repositories|resolver-status\.properties)$/.test(path),
  timeRecorders: [{ isAt: (path) => CLASS_ARCHIVE.test(path), records: /\.jar$/ }],
};
