import { DOTNET } from './dotnet/index.ts';
import { ELIXIR } from './elixir/index.ts';
import { GO } from './go/index.ts';
import { JVM } from './jvm/index.ts';
import { NODE } from './node/index.ts';
import { others } from './others.ts';
import { PHP } from './php/index.ts';
import { fileCommands } from './posix/files.ts';
import { find } from './posix/find.ts';
import { queries } from './posix/queries.ts';
import { transfers } from './posix/transfers.ts';
import { PYTHON } from './python/index.ts';
import { RUBY } from './ruby/index.ts';
import { RUST } from './rust/index.ts';
import { apk } from './system/apk.ts';
import { dpkg } from './system/dpkg.ts';
import { fontconfig } from './system/fontconfig.ts';
import { systemLogs } from './system/logs.ts';
import { systemSetup } from './system/setup.ts';
import type { Package, Tool } from './tool.ts';

/** Where two say that a path or a command is theirs, the first is right. */
export const TOOLS: readonly Tool[] = [
  ...[dpkg, apk, fontconfig, systemLogs, systemSetup],
  ...PYTHON,
  ...RUBY,
  ...PHP,
  ...NODE,
  ...DOTNET,
  ...JVM,
  ...GO,
  ...RUST,
  ...ELIXIR,
  ...[fileCommands, find, queries, transfers, others],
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
