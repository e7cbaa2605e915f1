// The folder that npm, pnpm, Yarn and Bun install into.
import type { Package, Tool } from '../tool.ts';

const FOLDER = '/node_modules/';
/** pnpm, Bun, Yarn and Deno can keep each release in a store, and link to it. An entry is `@scope+name@1.2.3_peers`. */
const STORE_ENTRY = /^\.(?:pnpm|bun|store|deno)\/(?!node_modules(?:\/|$)|lock\.yaml$)(@?[^/@]+)[^/]*/;
/** Of the names with a dot, only Prisma's generated client is a package. The others are caches and records. */
const ENTRY = /^(@[^/]+\/[^/]+|\.prisma|[^/@.][^/]*)(?=\/|$)/;

const RECORDS =
  /^\.(?:bin(?:\/|$)|package-lock\.json$|modules\.yaml$|yarn-[^/]+$|pnpm-[^/]+$|pnpm\/lock\.yaml$|\w+\/node_modules(?:\/|$))/;
/** In a store, these name the releases of a package's dependencies, so each upgrade would change all that use it. */
const STORE_COMMANDS = /^\.\w+\/[^/]+\/node_modules\/(?:(?:@[^/]+\/)?[^/]+\/node_modules\/)?\.bin(?:\/|$)/;
const LINK_TO_PACKAGE = /^(?:\.\w+\/[^/]+\/node_modules\/)?(?:@[^/]+\/)?[^/]+$/;

/** What follows the outermost `node_modules`. A package's nested dependencies are part of it. */
function inside(path: string): string | undefined {
  const start = path.indexOf(FOLDER);
  return start < 0 ? undefined : path.slice(start + FOLDER.length);
}

export const nodeModules: Tool = {
  name: 'node_modules',
  packageAt(path: string): Package | undefined {
    const rest = inside(path);
    const match = rest === undefined ? null : (ENTRY.exec(rest) ?? STORE_ENTRY.exec(rest));
    if (!match) return undefined;
    const end = path.length - match.input.length + match[0].length;
    return { id: path.slice(0, end), name: (match[1] ?? '').replace('+', '/') };
  },
  isRecord(path: string, isLink: boolean): boolean {
    const rest = inside(path);
    if (rest === undefined) return false;
    return RECORDS.test(rest) || STORE_COMMANDS.test(rest) || (isLink && LINK_TO_PACKAGE.test(rest));
  },
};
