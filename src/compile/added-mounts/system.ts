// What a compiler runs on, as a part of its mount's identity. It must not follow the commit, or no mount is found again.
import { fromBinary } from '@bufbuild/protobuf';
import { OpSchema } from '../../gen/llb_pb.ts';
import { marshal } from '../../llb/marshal.ts';
import type { State } from '../../llb/state.ts';
import { type Command, pathOf } from '../../shell/command.ts';
import type { CompilerCache } from '../../tools/caching/compiler-cache.ts';
import { recognize } from '../../tools/recognize.ts';
import { type FactOf, factsOf } from '../facts.ts';
import type { Source } from '../sources/source.ts';
import type { StagePlan } from '../stages/stage-plan.ts';
import { type RunReader, readRun } from './run-reader.ts';
import { mayBeSecret } from './secrets.ts';

const PRINTERS = ['echo', 'printf'];
const DOWNLOADERS = ['curl', 'wget', 'git'];

/** A managed parent or a bake target is a graph, and is known by its images and its commands. */
export function describeBase({ trail }: Source): unknown {
  return trail && contentsOf(trail.bottom.state);
}

/**
 * For a tool that misses a change in the system's headers: all that may have installed one. It is the same for every
 * compile of a stage, so that they share one mount.
 */
export async function describeSetup(
  stage: StagePlan,
  { state }: Source,
  cache: CompilerCache,
  reader: RunReader,
): Promise<unknown> {
  const own = reader.facts.of(stage);
  const others = reader.facts.transfersIn(own).flatMap(({ from }) => (typeof from === 'object' ? from : []));
  const facts = [...others.flatMap((other) => reader.facts.of(other)), ...own];
  const sortRun = async (run: FactOf<'run'>): Promise<{ run: FactOf<'run'>; command: Command; isCompile: boolean }[]> =>
    (await reader.sorted(run, cache)).map((sorted) => ({ ...sorted, run }));
  const all = (await Promise.all(factsOf(facts, 'run').map(sortRun))).flat();
  const lastCompile = all.findLastIndex(({ isCompile }) => isCompile);
  // What is printed may be a version or a date, and installs nothing.
  const setup = all.filter(({ command }, index) => index <= lastCompile && !PRINTERS.includes(command.program));

  // In an address, VERSION is a library's and no stamp.
  const downloads = [...new Set(setup.map(({ run }) => run))]
    .flatMap((run) => readRun(run, mayBeSecret))
    .flatMap(({ program, words }) => (DOWNLOADERS.includes(program) ? [words] : []));
  const commands = setup.flatMap(({ run, command, isCompile }) =>
    isCompile ? [] : describeCommand(command, run, reader),
  );
  const added = factsOf(facts, 'download').map(({ url }) => url);
  return [contentsOf(state).images, added, downloads, await Promise.all(commands)];
}

/** A program that is not modelled may be a script of the project's, and may read any variable. */
async function describeCommand(command: Command, run: FactOf<'run'>, reader: RunReader): Promise<unknown> {
  const { words, env } = command;
  if (recognize(command).reading?.kind === 'effect') return words;
  const scripts = words
    .slice(0, 2)
    .filter((word, index) => word.endsWith('.sh') || (index === 0 && word.includes('/')));
  const texts = await Promise.all(scripts.map((word) => reader.surroundingsOf(run).text(pathOf(command, word))));
  return [words, [...env], texts];
}

function contentsOf(state: State): { readonly images: string[]; readonly commands: string[] } {
  const ops = marshal(state).definition.def.map((bytes) => fromBinary(OpSchema, bytes).op);
  const sources = ops.flatMap((op) => (op.case === 'source' ? op.value.identifier : []));
  return {
    images: sources.filter((identifier) => /^(?:docker-image|oci-layout):/.test(identifier)).sort(),
    commands: ops.flatMap((op) => (op.case === 'exec' ? JSON.stringify(op.value.meta?.args) : [])).sort(),
  };
}
