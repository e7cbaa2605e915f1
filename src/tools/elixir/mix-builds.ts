// Which compiled dependencies are what Mix would compile today. Macros put one package's code into another's, and a
// package leaves out code for an optional one that is absent. So a build is right only if all around it is as it was.
import { type Need, withAllNeeded } from '../seeding/changes.ts';
import type { Files } from '../seeding/seeder.ts';

const PROBE = /\bensure_(?:loaded|compiled)[?!]?\(\s*:?([\w.]+)/g;

/** A package may test for another's module without listing it. Modules are named after their package, by custom. */
export function probedNeeds(files: Files, deps: string, probers: Iterable<string>, names: readonly string[]): Need[] {
  const plain = (name: string): string => name.replace(/[._]/g, '').toLowerCase();
  const probesIn = (path: string): string[] => {
    if (path.endsWith('.ex'))
      return Array.from((files.text(path) ?? '').matchAll(PROBE), ([, module = '']) => plain(module));
    return files.linkTarget(path) ? [] : files.list(path).flatMap((name) => probesIn(`${path}/${name}`));
  };
  return [...probers].flatMap((from) => {
    const modules = probesIn(`${deps}/${from}/lib`);
    return names
      .filter((name) => name !== from && modules.some((module) => module.startsWith(plain(name))))
      .map((to) => ({ from, to, condition: 'optional' }));
  });
}

/** `packages`, and all that need any of them. */
export function withAllDependents(packages: Iterable<string>, needs: readonly Need[]): Set<string> {
  return withAllNeeded(
    packages,
    needs.map((need) => ({ ...need, from: need.to, to: need.from })),
  );
}
