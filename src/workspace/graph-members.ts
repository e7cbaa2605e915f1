import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { BuildOptions } from '../compile/options.ts';
import { isRepositoryPath, TAG } from '../compile/reference.ts';
import type { Dockerfile } from '../syntax/ast.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { parseDockerfile } from '../syntax/parser.ts';
import { SKIPPED_FOLDERS } from './catalog.ts';
import { readFoundFile } from './local-file.ts';
import { type Label, ownLabels } from './names.ts';

/** A Dockerfile that makes an image of the tree. */
export interface Member {
  readonly name: string;
  /** Absolute. */
  readonly path: string;
  readonly dockerfile: Dockerfile;
  /** Those of its last stage. */
  readonly labels: ReadonlyMap<string, string>;
  readonly extraTags: readonly string[];
}

const SKIP_LABEL = /^\s*LABEL\s.*\bskipbuild=["']?true\b/im;

/** The images under `root`, by name, in the order of their paths. */
export function findMembers(root: string, options: BuildOptions, guest?: string): Map<string, Member> {
  const paths = findDockerfiles(root);
  if (paths.length === 0) {
    throw new BuildError('context', `There is no Dockerfile under ${root}.`, { hint: 'Give the path of the images.' });
  }
  const members = new Map<string, Member>();
  for (const path of paths) {
    const member = readMember(path, options, path === guest);
    if (!member) continue;
    const twin = members.get(member.name);
    if (twin) {
      const files = [twin, member].map(({ dockerfile }) => dockerfile.file.name).join(' and ');
      throw new BuildError('managed-parent', `${files} are both named "${member.name}".`, { hint: 'Rename one.' });
    }
    members.set(member.name, member);
  }
  return members;
}

function findDockerfiles(root: string): string[] {
  const found: string[] = [];
  const pending = [root];
  for (let folder = pending.pop(); folder !== undefined; folder = pending.pop()) {
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (!entry.isDirectory()) {
        if (/(?:^|\.)dockerfile$/i.test(entry.name)) found.push(join(folder, entry.name));
      } else if (!SKIPPED_FOLDERS.includes(entry.name)) pending.push(`${folder}/${entry.name}`);
    }
  }
  return found.sort();
}

function readMember(path: string, options: BuildOptions, isGuest: boolean): Member | undefined {
  const file = readFoundFile(path);
  if (!file) return undefined;
  let dockerfile: Dockerfile;
  let own: ReadonlyMap<string, Label>;
  try {
    dockerfile = parseDockerfile(file);
    own = ownLabels(dockerfile, options);
  } catch (error) {
    // The label is how people set aside a template, or a Dockerfile that no longer works.
    if (SKIP_LABEL.test(file.text)) return undefined;
    throw error;
  }
  const labels = new Map([...own].map(([key, { value }]) => [key, value]));
  if (labels.get('skipbuild')?.toLowerCase() === 'true') return undefined;

  const extraTags = (labels.get('dib.extra-tags') ?? '').split(',').flatMap((tag) => tag.trim() || []);
  const name = labels.get('name');
  if (name === undefined) {
    if (isGuest) return undefined;
    throw new BuildError('managed-parent', 'the last stage has no LABEL name=, so the image has no name', {
      at: dockerfile.stages.at(-1)?.from.statement.span,
      hint: 'Add one, or leave the Dockerfile out with LABEL skipbuild="true".',
    });
  }
  check(name, 'an image name', name.length <= 200 && isRepositoryPath(name), own.get('name'));
  for (const tag of extraTags) check(tag, 'a tag, in dib.extra-tags', TAG.test(tag), own.get('dib.extra-tags'));
  return { name, path, dockerfile, labels, extraTags };
}

function check(value: string, what: string, isValid: boolean, label: Label | undefined): void {
  if (isValid) return;
  const hint = 'Use lower-case letters and digits, with ".", "_" or "-" between them.';
  throw new BuildError('invalid-value', `${JSON.stringify(value)} is not ${what}`, { at: label?.span, hint });
}
