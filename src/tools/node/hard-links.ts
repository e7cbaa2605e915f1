// pnpm and Bun install a file as a hard link to their store. On an overlay, a new link to a kept file gets a copy of it,
// which its older names do not share. So the delta pass runs in a script that joins those names again.
import { createHash } from 'node:crypto';
import type { Command } from '../../shell/command.ts';
import { SCRIPT_FOLDER } from '../seeding/script.ts';
import type { SeededStep } from '../seeding/seeder.ts';
import { hasProjectScripts } from './package-json.ts';

/**
 * A changed file ends the pass: it may have been written in place, under all of its names, or replaced under one.
 * pnpm makes a command executable through its link, and then copies that file where it would link it. So for the time of
 * the install, the store has the modes that a clean one starts with.
 */
const JOIN_LINKS = `
const fs = require('node:fs');
const namesOf = new Map();
const stateOf = (stats) => [stats.size, stats.mode, stats.mtimeMs].join();
function note(folder) {
  for (const entry of fs.readdirSync(folder, { withFileTypes: true })) {
    const path = folder + '/' + entry.name;
    if (entry.isDirectory()) note(path);
    const stats = entry.isFile() && fs.lstatSync(path);
    if (!stats || stats.nlink === 1) continue;
    if (!namesOf.has(stats.ino)) namesOf.set(stats.ino, []);
    namesOf.get(stats.ino).push({ path, mode: stats.mode, state: stateOf(stats) });
  }
}
for (const folder of input.folders) if (fs.existsSync(folder)) note(folder);

const commands = [...namesOf.values()].flatMap((names) => {
  const { path, mode } = names[0];
  return /\\/files\\/\\w\\w\\/[0-9a-f]{126}$/.test(path) && mode & 0o111 ? { path, mode, isKept: names.length > 1 } : [];
});
for (const { path, mode } of commands) fs.chmodSync(path, mode & 0o666);

const [program, ...args] = process.argv.slice(2);
const { status } = require('node:child_process').spawnSync(program, args, { stdio: 'inherit' });
if (status !== 0) process.exit(status ?? 1);
for (const { path, mode, isKept } of commands) if (isKept && fs.existsSync(path)) fs.chmodSync(path, mode);

for (const names of namesOf.values()) {
  if (names.length === 1) continue;
  const present = names
    .map((name) => ({ ...name, stats: fs.lstatSync(name.path, { throwIfNoEntry: false }) }))
    .filter(({ stats }) => stats);
  if (present.every(({ stats }) => stats.ino === present[0].stats.ino)) continue;
  const changed = present.find(({ stats, state }) => stateOf(stats) !== state);
  if (changed) {
    console.error('a script has changed ' + changed.path + ', which the seed shares with the store');
    process.exit(1);
  }
  for (const { path } of present.slice(1)) {
    fs.unlinkSync(path);
    fs.linkSync(present[0].path, path);
  }
}
`;

export interface NodeScript {
  /** The words that run it. */
  readonly call: string;
  readonly files: Readonly<Record<string, string>>;
}

/** `runtime` is Node or Bun, as a word of the shell. The script finds `input` under that name. */
export function nodeScript(runtime: string, source: string, input: object): NodeScript {
  const text = `const input = ${JSON.stringify(input)};${source}`;
  const name = `${createHash('sha256').update(text).digest('hex').slice(0, 16)}.cjs`;
  return { call: `${runtime} ${SCRIPT_FOLDER}/${name}`, files: { [name]: text } };
}

/** It runs the command that follows its call. */
export function joiningLinks(runtime: string, store: string, modules: string): NodeScript {
  return nodeScript(runtime, JOIN_LINKS, { folders: [store, modules] });
}

/**
 * Whether to keep the store alone, and have the tool link every file again. A `chown -R` would give each name of a kept
 * file a copy of its own. A project's first install script may edit a package, and would miss the store.
 */
export function mustLinkAnew(step: SeededStep, command: Command, projects: readonly string[]): boolean {
  const later = step.commands.slice(step.commands.indexOf(command));
  return (
    later.some(({ program, words }) => /^ch(?:own|grp|mod)$/.test(program) && words.some(isRecursive)) ||
    projects.some((project) => hasProjectScripts(step.today, project) && !hasProjectScripts(step.seed, project))
  );
}

function isRecursive(word: string): boolean {
  return /^-\w*R|^--recursive$/.test(word);
}
