// Tools whose caches save time, and can give other files than a clean build. They get a reason, and no mount.
import { mix } from '../elixir/mix.ts';
import { isWork } from '../reading.ts';
import { cargo } from '../rust/cargo.ts';
import type { Tool } from '../tool.ts';
import { type CompilerCache, WRITE_IT_YOURSELF } from './compiler-cache.ts';

function servedBySeed(tool: Tool, reason: string): CompilerCache {
  return {
    name: tool.name,
    ownMount: /(?:target|_build)\/?$/,
    async usedBy(command, { hasSeeds }) {
      const reading = tool.recognize?.(command);
      const isCompile = isWork(reading) && reading.kind === 'compile';
      return isCompile && !hasSeeds ? { reason, remedy: 'Add seeds to DIBBLE_AUTO' } : undefined;
    },
  };
}

function taskRunner(name: string, program: string): CompilerCache {
  const reason = `on a hit ${name} restores only the outputs that the project declares, with any data that was fetched`;
  return {
    name,
    ownMount: new RegExp(`/\\.${program}(?:/|$)`),
    usedBy: async (command) =>
      command.program === program && command.words.some((word) => word.includes('build'))
        ? { reason, remedy: WRITE_IT_YOURSELF }
        : undefined,
  };
}

export const UNMOUNTED: readonly CompilerCache[] = [
  servedBySeed(cargo, 'Cargo judges its output by the times of files'),
  servedBySeed(mix, 'Mix misses a file or a variable that a module reads as it compiles'),
  taskRunner('Turborepo', 'turbo'),
  taskRunner('Nx', 'nx'),
];
