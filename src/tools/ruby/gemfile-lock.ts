// Gemfile.lock: sections in capitals, whose lines are told apart by their indent.
import { showPath } from '../paths.ts';
import type { Locked, Need } from '../seeding/changes.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';

export interface LockedGem extends Locked {
  readonly section: 'GEM' | 'GIT' | 'PATH';
  readonly remotes: readonly string[];
  /** One for each platform that it is built for, as its folder is named: `nokogiri-1.18.0-x86_64-linux-gnu`. */
  readonly fullNames: readonly string[];
}

export interface GemfileLock {
  readonly gems: ReadonlyMap<string, LockedGem>;
  readonly needs: readonly Need[];
  readonly bundledWith: string | undefined;
}

const OPTION = /^ {2}(remote|revision|branch|tag|ref|glob|submodules): (\S.*)$/;
const SPEC = /^ {4}(\w[\w.-]*) \((\d[\w.]*)(-[\w.-]+)?\)$/;
const NEED = /^ {6}(\w[\w.-]*)(?: \([^()]+\))?$/;
const DEPENDENCY = /^ {2}(\w[\w.-]*)(?: \([^()]+\))?!?$/;
const CHECKSUM = /^ {2}(\w[\w.-]*) \([\w.-]+\)(?: sha\d+=[\w=,+/]+)?$/;
const SOURCE_LINE = new RegExp(`${OPTION.source}|^ {2}specs:$|${SPEC.source}|${NEED.source}`);

const LINES_BY_SECTION: ReadonlyMap<string, RegExp> = new Map([
  ['GEM', SOURCE_LINE],
  ['GIT', SOURCE_LINE],
  ['PATH', SOURCE_LINE],
  ['PLATFORMS', /^ {2}[\w.-]+$/],
  ['DEPENDENCIES', DEPENDENCY],
  ['CHECKSUMS', CHECKSUM],
  ['RUBY VERSION', /^ {2,3}ruby \d/],
  ['BUNDLED WITH', /^ {2,3}\d[\w.]*$/],
]);

interface Section {
  readonly title: string;
  readonly lines: string[];
}

export function readGemfileLock(files: Files, path: string): GemfileLock | undefined {
  const text = files.text(path);
  if (text === undefined) return undefined;
  const sections = sectionsOf(text, path);
  const linesOf = (wanted: string): string[] => sections.flatMap(({ title, lines }) => (title === wanted ? lines : []));
  if (!sections.some(({ title }) => title === 'DEPENDENCIES')) throw new CleanPass(`${showPath(path)} is incomplete`);

  const checksums = linesOf('CHECKSUMS');
  const gems = new Map<string, LockedGem>();
  const needs = linesOf('DEPENDENCIES').map(
    (line): Need => ({ from: '', to: DEPENDENCY.exec(line)?.[1] ?? '', condition: '' }),
  );
  for (const { title: section, lines } of sections) {
    if (section !== 'GEM' && section !== 'GIT' && section !== 'PATH') continue;
    const options = lines.filter((line) => OPTION.test(line));
    const remotes = options.flatMap((line) => /^ {2}remote: (.*)/.exec(line)?.[1] ?? []);
    let from = '';
    for (const line of lines) {
      const to = NEED.exec(line)?.[1];
      if (to) needs.push({ from, to, condition: '' });
      const [, name, version = '', platform = ''] = SPEC.exec(line) ?? [];
      if (!name) continue;
      from = name;
      const fullNames = [...(gems.get(name)?.fullNames ?? []), `${name}-${version}${platform}`];
      const digests = checksums.filter((checksum) => checksum.startsWith(`  ${name} (`));
      const source = JSON.stringify([section, options, fullNames, digests]);
      gems.set(name, { name, version, source, conditions: '', section, remotes, fullNames });
    }
  }
  return { gems, needs, bundledWith: linesOf('BUNDLED WITH')[0]?.trim() };
}

function sectionsOf(text: string, path: string): Section[] {
  const sections: Section[] = [];
  for (const [index, line] of text.split(/\r?\n/).entries()) {
    const section = sections.at(-1);
    if (LINES_BY_SECTION.has(line)) sections.push({ title: line, lines: [] });
    else if (section && LINES_BY_SECTION.get(section.title)?.test(line)) section.lines.push(line);
    else if (line.trim() !== '')
      throw new CleanPass(`${showPath(path)} has something that Dibble does not know, on line ${index + 1}`);
  }
  return sections;
}
