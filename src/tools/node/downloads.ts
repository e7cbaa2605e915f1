// What Node's package managers, and the install scripts of well-known packages, leave outside node_modules.
import { byPatterns, type Tool } from '../tool.ts';

/** Each holds the time of the run that wrote it. */
const RECORDS = [
  /\/_cacache\/(?:index-v\d+|tmp)(?:\/|$)/,
  /\/\.npm\/_(?:logs|update-notifier-last-checked)/,
  /pnpm[-/]store\/v\d+\/(?:index|files\/\w\w\/\w+-index\.json)/,
  /^\/tmp\/(?:node-compile-cache|v8-compile-cache-\d+|yarn--[^/]+)(?:\/|$)/,
];

export const nodeDownloads: Tool = {
  name: "Node's download caches",
  downloadAt: byPatterns(
    /\/_cacache\/content-v\d+\/\w+\/(\w\w\/\w\w\/\w+)/,
    /pnpm[-/]store\/v\d+\/(files\/\w\w)(?=\/)/,
    // pnpm asks for its own releases in every run.
    /\/\.cache\/pnpm\/(?:v\d+\/)?metadata[^/]*\/[^/]+\/(?!pnpm\.json)(.+)/,
    /\/yarn\/v\d+\/npm-([^/]+?)-\d+\.\d[^/]*/,
    /\/\.yarn\/(?:berry\/)?cache\/([^/]+?)-(?:npm|patch|https|file)-[^/]*/,
    /\/\.bun\/install\/cache\/((?:@[^/]+\/)?[^/@]+)[^/]*/,
  ),
  isDatedDownload: (path: string): boolean => path.includes('/.cache/pnpm/'),
  packageAt: byPatterns(/\/\.cache\/(node\/corepack|node-gyp|ms-playwright|puppeteer|Cypress|prisma)\/[^/]+/),
  isRecord: (path: string): boolean => RECORDS.some((pattern) => pattern.test(path)),
};
