import { nuget } from './dotnet/nuget.ts';
import { hex } from './elixir/hex.ts';
import { go } from './go/modules.ts';
import { jars } from './jvm/jars.ts';
import { nodeDownloads } from './node/downloads.ts';
import { nodeModules } from './node/node-modules.ts';
import { composer } from './php/composer.ts';
import { pythonDistributions } from './python/distributions.ts';
import { pythonDownloads } from './python/downloads.ts';
import { rubygems } from './ruby/gems.ts';
import { cargo } from './rust/registry.ts';
import { apk } from './system/apk.ts';
import { dpkg } from './system/dpkg.ts';
import { fontconfig } from './system/fontconfig.ts';
import { systemLogs } from './system/logs.ts';
import type { Package, Tool } from './tool.ts';

/** Where two say that a path is theirs, the first is right. */
export const TOOLS: readonly Tool[] = [
  dpkg,
  apk,
  fontconfig,
  systemLogs,
  pythonDistributions,
  pythonDownloads,
  rubygems,
  composer,
  nodeModules,
  nodeDownloads,
  nuget,
  jars,
  go,
  cargo,
  hex,
];

export function downloadAt(path: string): Package | undefined {
  return findFirst('downloadAt', path)?.found;
}

export function findFirst(
  question: 'packageAt' | 'downloadAt',
  path: string,
): { readonly tool: Tool; readonly found: Package } | undefined {
  for (const tool of TOOLS) {
    const found = tool[question]?.(path);
    if (found) return { tool, found };
  }
  return undefined;
}
