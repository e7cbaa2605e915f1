// One way to write a project's Dockerfile, in a repository of its own, with a build cache of its own.
import { type Build, build } from '../../support/build.ts';
import { makeContext, unique } from '../../support/context.ts';
import { REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { commit, git, makeRepository } from '../../support/servers.ts';
import type { Inputs } from './inputs.ts';
import type { Project } from './projects.ts';

export const BY_HAND = 'seed by hand';
export const DIBBLE = 'Dibble';

const SEEDED_STEPS = /^COPY --seed=@main (.*)\n(RUN (?:.*\\\n)*.*)/m;
// One repository for everything, so that the base image is pushed once.
const REPOSITORY = `${REGISTRY}/seed-bench`;

function writeDockerfile(name: string, project: Project, { recipe, base }: Inputs, id: string): string {
  // The variable keeps contenders, and rounds, out of each other's cache.
  const from = (stage: string) => `FROM ${base}${stage}\nENV CONTENDER=${id}`;
  const ours = recipe.replace(/^FROM \S+(.*)/m, (_, stage) => from(stage));
  if (name === DIBBLE) return ours;
  const planner = `${from(' AS planner')}\nWORKDIR /src\nCOPY . .\nRUN cargo chef prepare\n`;
  const steps = project.rivals[name] ?? 'COPY --from=seed $1\n$2\nCOPY $1\n$2';
  // With no syntax line, the others have the advantage of the engine's built-in frontend.
  return ours.replace(/^# syntax.*\n/, name === 'cargo-chef' ? planner : '').replace(SEEDED_STEPS, steps);
}

export type Contender = Awaited<ReturnType<typeof makeContender>>;

export async function makeContender(name: string, project: Project, inputs: Inputs) {
  const id = unique('bench');
  const Dockerfile = writeDockerfile(name, project, inputs, id);
  const main = { ...inputs.main, Dockerfile };
  const dir = await makeRepository(main);
  const flags = ['--network=host', '--provenance=false'];
  if (name === BY_HAND) flags.push(`--build-context=seed=${makeContext(main)}`);
  const isSeeded = name === BY_HAND || name === DIBBLE;
  const cache = `type=registry,ref=${REPOSITORY}:${id}`;

  async function run(args: string[], tag?: false): Promise<Build> {
    const buildArgs = { BUILDKIT_CACHE_MOUNT_NS: id };
    const result = await build(dir, { frontend: 'default', args: [...flags, ...args], buildArgs, tag });
    if (result.warnings.length > 0) throw new Error(`${name} warns: ${result.warnings[0].message}`);
    return result;
  }

  /** Pushes the stage that installs, and returns its layers as the registry has them. */
  async function push(args: string[] = []): Promise<{ digest: string; size: number }[]> {
    const image = `${REPOSITORY}:${unique()}`;
    const target = project.stage ? [`--target=${project.stage}`] : [];
    await run([...target, `--output=type=image,name=${image},push=true,unpack=false`, ...args], false);
    return JSON.parse(await docker(['buildx', 'imagetools', 'inspect', '--raw', image])).layers;
  }

  return {
    name,
    isSeeded,
    /** Checks out a new branch of main that adds the nth dependency. */
    async branch(n: number) {
      await git(dir, 'switch', '--create', unique('branch'), 'main');
      await commit(dir, { ...inputs.branches[n], Dockerfile });
    },
    /** Builds what is checked out, and loads the image. */
    build: ({ fromRegistry = false } = {}) => run(fromRegistry ? [`--cache-from=${cache}`] : []),
    /**
     * Saves the cache to the registry, and returns the bytes that the current branch adds to main's layers.
     * With no seed, main shares only the base image with a branch, so the branch's cache serves as well as main's.
     */
    async publish(): Promise<number> {
      const saveCache = [`--cache-to=${cache},mode=max`];
      const layers = await push(isSeeded ? [] : saveCache);
      if (isSeeded) await git(dir, 'switch', 'main');
      const baseLayers = Number(await docker(['image', 'inspect', '--format={{len .RootFS.Layers}}', inputs.base]));
      const shared = isSeeded ? await push(saveCache) : layers.slice(0, baseLayers);
      const added = layers.filter(({ digest }) => !shared.some((layer) => layer.digest === digest));
      return added.reduce((bytes, { size }) => bytes + size, 0);
    },
  };
}
