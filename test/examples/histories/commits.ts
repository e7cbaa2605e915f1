// Histories of a compiled project. A compile is slow, so each commit is written out, and makes many changes at once.
import { cpSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { type Build, build, tryBuild } from '../../support/build.ts';
import { type Files, tempDir, unique, writeFiles } from '../../support/context.ts';
import { docker } from '../../support/process.ts';
import type { Server } from '../../support/servers.ts';
import { examplePath, runIn } from '../support/project.ts';
import { compareBuilds, dockerfileOf } from './compare.ts';

interface Start {
  /** The project is a copy of it, and is built by the lines of its Dockerfile. */
  example: string;
  server: Server;
  /** Instructions that aim the base image at the server. */
  setup: string;
  /** In the place of the example's image, of its command, and of what it copies out. */
  image?: string;
  run?: string;
  folders?: string[];
  /** An instruction between the COPY and the RUN. */
  before?: string;
  /** Matches the request for a package's archive, and captures the package's name. */
  archive: RegExp;
  /** Matches a line that the tool prints as it compiles a package, and captures the same. */
  compiling?: RegExp;
}

const namesIn = (lines: string[], pattern: RegExp) => lines.flatMap((line) => pattern.exec(line)?.[1] ?? []).sort();

const deltaLog = ({ steps }: Build) => steps.find(({ name }) => name.includes('delta pass: RUN'))?.log ?? '';

export async function startHistory(start: Start) {
  const dir = tempDir();
  cpSync(examplePath(start.example), dir, { recursive: true });
  const dockerfile = readFileSync(`${dir}/Dockerfile`, 'utf8');
  const [, image, steps, command, shipped] =
    /^FROM (\S+) AS build\n(.*?)\nRUN --seed (.*?)\n.*^COPY --from=build (.*?) \S+$/ms.exec(dockerfile) ?? [];
  const network = '--network=host';
  const { tag } = await build(
    { Dockerfile: `FROM ${start.image ?? image}\n${start.setup}\n` },
    { frontend: 'default', args: [network] },
  );
  const project = {
    dir,
    setup: `FROM ${tag}\n${steps}\n${start.before ?? ''}`,
    run: start.run ?? command,
    folders: start.folders ?? shipped.split(' ').map((path) => path.replace(/\/$/, '')),
  };
  const scope = unique();
  const seen = new Set<string>();
  /** With the seed, and with no clean build to compare. */
  const buildAlone = () => {
    const Dockerfile = dockerfileOf(project, scope);
    const file = `--file=${writeFiles(tempDir(), { Dockerfile })}/Dockerfile`;
    return tryBuild(dir, { tag: false, args: [network, file, '--output=type=cacheonly'] });
  };

  return {
    /** The kinds of change that a delta pass has followed. */
    kinds: () => [...seen].sort(),
    write: (files: Files) => void writeFiles(dir, files),
    replace: (path: string, pattern: string | RegExp, text: string) =>
      void writeFiles(dir, { [path]: readFileSync(`${dir}/${path}`, 'utf8').replace(pattern, text) }),
    /** Edits the project as a developer would, with the real tool. */
    edit: (script: string) =>
      docker(['run', '--rm', network, `--volume=${dir}:/edit`, '--workdir=/edit', tag, 'sh', '-ec', script]),
    buildAlone,

    async seed() {
      const result = await buildAlone();
      expect(result.status, result.steps.map(({ log }) => log).join('')).toBe(0);
    },

    /** Expects a delta pass that gives the clean files, and tells what it has downloaded and compiled. */
    async commit(what: string) {
      start.server.requests.length = 0;
      const { outcome, kinds, result } = await compareBuilds(project, scope, what);
      expect(outcome, what).toBe('delta pass');
      for (const kind of kinds) seen.add(kind);
      // The clean build downloads each archive once.
      const all = namesIn(start.server.requests, start.archive);
      const compiled = start.compiling ? namesIn(deltaLog(result).split('\n'), start.compiling) : [];
      return {
        fetched: all.filter((name, index) => all[index - 1] === name),
        spared: all.filter((name) => all.indexOf(name) === all.lastIndexOf(name)),
        compiled: [...new Set(compiled)],
      };
    },

    /** What the image of the example's own Dockerfile prints. Its steps are those of the last clean build. */
    async runExample(list?: string) {
      const args = [network, `--build-context=${image}=docker-image://${tag}`];
      const result = await build(dir, { args, buildArgs: { DIBBLE_SEED: 'off' } });
      expect(result.warnings).toEqual([]);
      const output = await runIn(result.tag);
      expect(output).toContain('Built in 3 seconds');
      return list ? runIn(result.tag, list) : output;
    },
  };
}

/** As `kept 1.0.0`, for each demo package that a text names. */
export const demoVersions = (text: string) =>
  [...text.matchAll(/demo[-_]([a-z]+)\W+v?(\d\.\d\.\d)/g)].map(([, name, version]) => `${name} ${version}`).sort();
