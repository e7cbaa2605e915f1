// What a command and its files ask for: https://pip.pypa.io/en/stable/reference/requirements-file-format/
import { posix } from 'node:path';
import { isKnown } from '../../shell/command.ts';
import { readOptions, showOption } from '../../shell/options.ts';
import { showPath } from '../paths.ts';
import { CleanPass, type Files } from '../seeding/seeder.ts';
import { ARCHIVE, parseRequirement, type Requirement, releaseInName } from './requirement.ts';

export interface RequirementLine extends Requirement {
  readonly hashes: readonly string[];
  /** It limits a package, and does not ask for it. */
  readonly isConstraint: boolean;
}

export interface Requirements {
  readonly lines: RequirementLine[];
  /** Paths and addresses, whose package has no name until it is built. */
  readonly unnamed: string[];
  /** As `--name=value`, in their order. */
  readonly options: string[];
  readonly files: string[];
  /** By file. */
  readonly comments: Map<string, string>;
}

export interface RequirementSources {
  readonly requirements: readonly string[];
  readonly constraints: readonly string[];
  /** The command's own operands. */
  readonly named: readonly string[];
}

const SWITCHES = '--no-index --pre --prefer-binary --require-hashes';
const VALUES = '-i|--index-url --extra-index-url -f|--find-links --trusted-host --no-binary --only-binary';
const OF_A_LINE = { switches: SWITCHES, withValue: `${VALUES} -r|--requirement -c|--constraint -e|--editable` };
const LASTING_OPTIONS = `${SWITCHES} ${VALUES}`.match(/--[\w-]+/g) ?? [];

export function readRequirements(files: Files, sources: RequirementSources): Requirements {
  const found: Requirements = { lines: [], unnamed: [], options: [], files: [], comments: new Map() };

  function add(text: string, hashes: string[], isConstraint: boolean, where: string): void {
    const requirement = parseRequirement(text) ?? wheelAt(text);
    if (requirement) found.lines.push({ ...requirement, hashes, isConstraint });
    else if (/^(?:[./]|[\w+]+:|[\w.-]+\/)/.test(text) || ARCHIVE.test(text)) found.unnamed.push(text);
    else throw new CleanPass(`${where} has a requirement that Dibble cannot read`);
  }

  function readFile(path: string, isConstraint: boolean, above: readonly string[]): void {
    const text = isKnown(path) ? files.text(path) : undefined;
    if (text === undefined) throw new CleanPass(`Dibble cannot read ${showPath(path)}`);
    if (above.includes(path)) throw new CleanPass(`${showPath(path)} includes itself`);
    found.files.push(path);
    found.comments.set(path, text.match(/(?<!\S)#.*/g)?.join() ?? '');
    for (const [number, line] of logicalLines(text)) {
      const where = `line ${number} of ${showPath(path)}`;
      const [, requirement = '', rest = ''] = /^(.*?)(?:(?:^|\s)(-.*))?$/s.exec(line) ?? [];
      const words = rest.split(/\s+/).map((word) => word.replace(/^(["'])(.*)\1$/, '$2'));
      const options = readOptions(['', ...words.filter(Boolean)], requirement ? { withValue: '--hash' } : OF_A_LINE);
      if (options.unknown) throw new CleanPass(`${where} has ${showOption(options.unknown)}, which is not tested`);
      if (options.operands.length > 0) throw new CleanPass(`${where} has words that Dibble cannot read`);
      if (requirement) add(requirement.trim(), options.values('--hash').sort(), isConstraint, where);
      found.unnamed.push(...options.values('--editable'));
      found.options.push(...LASTING_OPTIONS.flatMap((name) => options.values(name).map((one) => `${name}=${one}`)));
      for (const name of ['--requirement', '--constraint'])
        for (const other of options.values(name))
          readFile(posix.resolve(path, '..', other), name === '--constraint', [...above, path]);
    }
  }

  for (const path of sources.constraints) readFile(path, true, []);
  for (const text of sources.named) add(text, [], false, 'the command');
  for (const path of sources.requirements) readFile(path, false, []);
  return found;
}

/** With their numbers, joined where they end in a backslash, and free of comments. Python breaks lines at all of these. */
function logicalLines(text: string): [number: number, line: string][] {
  const lines: [number, string][] = [];
  let start = '';
  for (const [index, line] of `${text}\n`.split(/\r\n|[\n\r\v\f\u0085\u2028\u2029]/).entries()) {
    const isComment = /^\s*#/.test(line);
    if (line.endsWith('\\') && !isComment) start += line.slice(0, -1);
    else {
      const whole = (isComment ? start : start + line).replace(/(?:^|\s)#.*/s, '').trim();
      if (whole) lines.push([index + 1, whole]);
      start = '';
    }
  }
  return lines;
}

function wheelAt(url: string): Requirement | undefined {
  const file = /([^/\s]+\.whl)(?:#\S*)?$/.exec(url)?.[1];
  const name = file && releaseInName(file)?.name;
  return name ? { name, extras: '', specifier: '', url, marker: '' } : undefined;
}
