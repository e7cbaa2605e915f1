// A verdict as text.

import { posix } from 'node:path';
import { count } from '../base/strings.ts';
import type { Difference } from './differences.ts';
import type { Verdict } from './verify.ts';

const MOST_LINES = 20;

export type KindNames = Readonly<Record<Difference['kind'], string>>;

export const KINDS: KindNames = {
  extra: 'only with seeds',
  missing: 'only from clean',
  type: 'of another type',
  content: 'with other content',
  link: 'with another link target',
  mode: 'with another mode',
  owner: 'with another owner',
  capability: 'with other capabilities',
  'hard-links': 'with other hard links',
  time: 'with another time',
  spelling: 'with the same code in other bytes',
  'hidden-path': 'hidden in a layer, and in no layer of the clean build',
  'hidden-content': 'hidden in a layer, with content that the clean build lacks',
};

export function summarize(verdict: Verdict): string {
  const { result, from, steps, differences, harmless, unstable, ignored } = verdict;
  const lines = steps.map(({ place, outcome }) => `${place}: ${outcome}`);
  if (from !== undefined) lines.unshift(`With seeds from ${from}:`);
  if (result === 'unproved') lines.push(`Nothing was proved: ${whyUnproved(verdict)}`);
  for (const [cause, own] of groupBy(differences, (difference) => difference.cause)) {
    const instruction = steps.find(({ place }) => place === cause)?.instruction;
    lines.push(
      '',
      `The likely cause of ${count(own.length, 'difference')} is ${cause}: ${instruction}`,
      ...describeDifferences(own),
    );
  }
  if (unstable.length > 0)
    lines.push(
      '',
      "These differ between two clean builds too, so they are not a seed's fault:",
      ...describeDifferences(unstable),
    );
  if (harmless.length + ignored.length > 0) lines.push('');
  for (const [reason, own] of groupBy(harmless, (difference) => difference.reason))
    lines.push(`Harmless: ${reason} (${count(own.length, 'path')})`);
  if (ignored.length > 0) lines.push(`Ignored: ${count(ignored.length, 'path')}`);
  if (result === 'agree')
    lines.push('', `The seeded build agrees with a clean one, in ${count(verdict.files, 'path')} and the config.`);
  if (result === 'differ')
    lines.push(
      '',
      'The seeded build differs from a clean one. Mend that command or remove its --seed, then build with DIBBLE_SEED=renew.',
    );
  return lines.map(printable).join('\n');
}

function whyUnproved({ steps, from, tried }: Verdict): string {
  if (steps.length === 0) return 'this build has no seeded step.';
  if (from !== undefined) return 'no step took a delta pass. Try a commit from which only dependencies have changed.';
  const search =
    tried.length > 0
      ? `nor with seeds from ${count(tried.length, 'older commit')}`
      : 'and git has no recent commit that differs in what the build reads';
  return `no step took a delta pass, ${search}. Name a commit with --from <git ref>, or fetch more history if the clone is shallow.`;
}

/** A file's name must not drive the terminal. */
export function printable(line: string): string {
  return line.replace(/\p{Cc}/gu, '?');
}

export function groupBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Map<string, Item[]> {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const group = groups.get(keyOf(item)) ?? [];
    groups.set(keyOf(item), group);
    group.push(item);
  }
  return groups;
}

/** Opens folders, level by level, for as long as the list stays short. */
export function describeDifferences(differences: readonly Difference[], kindNames: KindNames = KINDS): string[] {
  const groups: { depth: number; members: readonly Difference[] }[] = [{ depth: 1, members: differences }];
  const closed: (readonly Difference[])[] = [];
  for (let next = groups.shift(); next; next = groups.shift()) {
    const { depth, members } = next;
    const parts = [...groupBy(members, ({ path }) => path.split('/', depth + 1).join('/')).values()];
    const isWholeFolder = members.some(
      ({ path, kind }) => /extra|missing/.test(kind) && path.split('/').length === depth,
    );
    const fits = closed.length + groups.length + parts.length <= MOST_LINES;
    if (members.length === 1 || isWholeFolder || !fits) closed.push(members);
    else groups.push(...parts.map((part) => ({ depth: depth + 1, members: part })));
  }
  return closed.map((members) => describeGroup(members, kindNames)).sort();
}

function describeGroup(members: readonly Difference[], kindNames: KindNames): string {
  const [{ path, kind }] = members as [Difference];
  if (members.length === 1) return `  ${path}: ${kindNames[kind]}`;
  let folder = path;
  while (folder !== '/' && !members.every((member) => `${member.path}/`.startsWith(`${folder}/`)))
    folder = posix.dirname(`/${folder}`.replace('//', '/'));
  const kinds = [...groupBy(members, (member) => kindNames[member.kind])].map(
    ([text, own]) => `${count(own.length, 'path')} ${text}`,
  );
  const example = members
    .find((member) => member.path !== folder)
    ?.path.slice(folder.length)
    .replace(/^\//, '');
  return `  ${posix.join(folder, '/')}: ${kinds.join(', ')}, such as ${example}`;
}
