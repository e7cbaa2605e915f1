// The files and the stamps on which a rolling seed's steps run.
import { State } from '../../../llb/state.ts';
import { compileIgnore } from '../../../syntax/patterns.ts';
import { showPath } from '../../../tools/paths.ts';
import { type Comparison, changesOf } from '../comparison.ts';
import { type Input, viewOf } from '../inputs.ts';
import { type Group, groupOf, type Reader, type View } from '../prepared.ts';
import { isStamp, restamped } from '../stamps.ts';

/** What the steps read besides their inputs: images, seed mounts and heredoc scripts. */
export function fixedStates({ copies, instructions }: Group, inputs: readonly Input[]): State[] {
  const runs = instructions.filter((instruction) => instruction.kind === 'run');
  const mounts = runs.flatMap(({ command }) => command.mounts ?? []).filter((mount) => mount.kind === 'bind');
  const read = new Set(inputs.flatMap(({ reads }) => reads.map(({ reader }) => reader)));
  const readers: Reader[] = [...copies.flatMap(({ actions }) => actions), ...mounts];
  const seedMounts = runs.flatMap((run) => run.seedMounts.map(({ content }) => content));
  return [...new Set(readers.filter((reader) => !read.has(reader)).map(({ from }) => from)), ...seedMounts];
}

/**
 * The first pass reads today's files, and a later seed pass finds it in the cache because the snapshot has the same
 * content. But the root of a folder on the client has a key that no copy of it can have, so this reads a copy too.
 */
export function onePassView(inputs: readonly Input[]): View {
  const info = { name: '[seed] take the inputs', exportCache: false };
  const states = inputs.map(({ today: { state, fromClient } }) =>
    fromClient
      ? State.scratch.file([{ kind: 'copy', from: state, source: '/', destination: '/', contentsOnly: true }], info)
      : state,
  );
  return viewOf(inputs, (_, index) => states[index]);
}

/** The values of the stamps that the group's commands see, in their order. */
export function stampsOf({ instructions }: Group): string[] {
  const env = instructions.flatMap((one) => (one.kind === 'run' ? (one.command.env ?? []) : []));
  return env.filter(isStamp).map((entry) => entry.slice(entry.indexOf('=') + 1));
}

/** The group with other values for its stamps. Its readers stay the same objects, so every view still fits. */
export function withStamps({ stage, base, instructions, runs }: Group, stamps: readonly string[]): Group {
  const left = [...stamps];
  const stamped = instructions.map((one) =>
    one.kind === 'run'
      ? { ...one, command: { ...one.command, env: restamped(one.command.env, () => left.shift() ?? '') } }
      : one,
  );
  return groupOf(
    stage,
    base,
    stamped,
    runs.map(({ step }) => step),
  );
}

/** The seed pass may have copied it into its output. A stage may have had it from the context under any name. */
export async function findIgnoredFile(comparisons: readonly Comparison[]): Promise<string | undefined> {
  for (const comparison of comparisons) {
    const { ignore, from } = comparison.input;
    const rules = compileIgnore(ignore);
    const changes = await changesOf(comparison);
    const gone = changes.find(
      ({ kind, path }) => kind === 'removed' && (from !== undefined || rules.engineIgnores(path)),
    );
    if (gone) return `the last one holds ${showPath(gone.path, from)}, which may be ignored now`;
  }
  return undefined;
}
