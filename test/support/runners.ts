// CI runners that keep nothing but what `--cache-to` exports.
import { type BuildOptions, build } from './build.ts';
import { pruneAll } from './cache-records.ts';
import { type Files, tempDir, unique, writeFiles } from './context.ts';
import { REGISTRY, type SecondEngine } from './engine.ts';
import { makeProject } from './servers.ts';
import { readTree } from './trees.ts';

export const newCache = () => `type=registry,ref=${REGISTRY}/${unique()}`;
export const through = (cache: string) => [`--cache-from=${cache}`, `--cache-to=${cache},mode=max`];

/** Gives a function that edits the project, builds it on an emptied engine, and reads the result's files. */
export async function onRunners(engine: Pick<SecondEngine, 'env'>, files: Files, auto = 'caches') {
  const dir = await makeProject(files);
  const run = async (edits: Files, args: string[], { isWarm = false, buildArgs = {} } = {}) => {
    if (!isWarm) await pruneAll(engine);
    const out = tempDir();
    const options: BuildOptions = { env: engine.env, tag: false, buildArgs: { DIBBLE_AUTO: auto, ...buildArgs } };
    const result = await build(writeFiles(dir, edits), { ...options, args: [`--output=${out}`, ...args] });
    return {
      ...result,
      files: readTree(out),
      names: result.steps.map(({ name }) => name).join('\n'),
      logs: result.steps.map(({ log }) => log).join(''),
      warned: result.warnings.map(({ message }) => message),
    };
  };
  return Object.assign(run, { dir });
}
