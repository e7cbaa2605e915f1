// The repositories that a Maven project names. Maven knows a download by a repository's id alone, and takes it for that of
// any other repository that has the same path.
import { posix } from 'node:path';
import type { Command } from '../../shell/command.ts';
import { showPath } from '../paths.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';

export interface MavenSources {
  readonly poms: readonly string[];
  /** Equal texts mean the same repositories, in the same order. */
  readonly declarations: ReadonlySet<string>;
  /** The ids of those that are folders, or may be. */
  readonly localIds: ReadonlySet<string>;
}

/** None of the elements that are asked for holds another of its name. */
function elementsIn(text: string, names: string): string[] {
  const pattern = new RegExp(`<(${names})(?:\\s[^>]*)?(?<!/)>([^]*?)</\\1\\s*>`, 'g');
  return [...text.matchAll(pattern)].map(([, , content = '']) => content.trim());
}

export function valuesIn(files: Files, path: string, name: string): string[] {
  return elementsIn(readXml(files, path) ?? '', name);
}

function readXml(files: Files, path: string): string | undefined {
  const text = files.text(path)?.replace(/<!--.*?-->/gs, '');
  if (text === undefined) return undefined;
  // An entity or an include could hide a repository.
  if (!/(?:<\/(?:project|settings)\s*>|<settings[^>]*\/>)\s*$/.test(text) || /<!ENTITY|<\w+:include/.test(text))
    throw new CleanPass(`${showPath(path)} is broken, or is in a format that Dibble does not know`);
  return text.replace(/<distributionManagement>.*?<\/distributionManagement>/gs, '').replace(/>\s+</g, '><');
}

/** A pom with its modules and parents, by path. */
function readPoms(files: Files, first: string): Map<string, string> {
  const poms = new Map<string, string>();
  const paths = new Set([first]);
  for (const path of paths) {
    const text = readXml(files, path);
    if (text === undefined) continue;
    poms.set(path, text);
    const parents = elementsIn(text, 'parent').map((parent) => elementsIn(parent, 'relativePath')[0] ?? '..');
    const modules = elementsIn(text, 'modules').flatMap((list) => elementsIn(list, 'module'));
    for (const other of [...modules, ...parents].map((name) => posix.resolve(path, '..', name))) {
      const real = files.realPath(files.kindOf(other) === 'folder' ? `${other}/pom.xml` : other);
      if (real) paths.add(real);
    }
  }
  return poms;
}

export function readMavenSources(
  files: Files,
  pom: string,
  settings: readonly string[],
  { env }: Command,
): MavenSources {
  const poms = readPoms(files, pom);
  if (!poms.has(pom)) throw new CleanPass(`there is no ${showPath(pom)}`);
  const texts = [...poms.values(), ...settings.map((path) => readXml(files, path) ?? '')];
  const repositoriesIn = (text: string): string[] => elementsIn(text, 'repositories|pluginRepositories|mirrors');
  const lists = texts.flatMap(repositoriesIn);
  const profiles = texts
    .flatMap((text) => elementsIn(text, 'profile'))
    .filter((text) => repositoriesIn(text).length > 0);
  const properties = new Set([...lists.join().matchAll(/\$\{([\w.-]+)\}/g)].map(([, name = '']) => name));

  const localIds = new Set<string>();
  for (const repository of elementsIn(lists.join(), 'repository|pluginRepository|mirror')) {
    const [id = '', url = ''] = ['id', 'url'].map((name) => elementsIn(repository, name)[0]);
    if (id.includes('${')) throw new CleanPass(`the id of the repository ${showPath(id)} is a property`);
    const address = url.replace(/\$\{env\.(\w+)\}/g, (whole, name: string) => env.get(name) ?? whole);
    if (!/^https?:[^$]*$/.test(address)) localIds.add(id);
  }
  const declarations = [
    ...texts.map((text) => repositoriesIn(text).join()),
    ...profiles.map((text) =>
      [elementsIn(text, 'id')[0], ...elementsIn(text, 'activation'), ...repositoriesIn(text)].join(),
    ),
    ...[...properties].flatMap((name) => elementsIn(texts.join(), name).map((value) => `${name}=${value}`)),
  ];
  return { poms: [...poms.keys()], declarations: new Set(declarations.filter(Boolean)), localIds };
}
