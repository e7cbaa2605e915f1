import { expect, test } from 'vitest';
import { mixSeeder } from '../../../src/tools/elixir/mix-seed.ts';
import { build } from '../../support/build.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { cached } from '../../support/toolchains/cache.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { type HexPackage, mixProject, serveHex } from '../support/hex.ts';
import { checkHistories, LONGEST, WORN_OUT } from './history.ts';
import { LIBRARIES, lockedProject, runInProject, VERSIONS } from './locked-project.ts';

/** The image has the first, and the quick run takes only that. */
const ELIXIRS = ['1.18', '1.19'];
/** Idle schedulers would spin, and take the processor from other tests. */
const LEAN_ERLANG = '+S 1 +sbwt none +sbwtdcpu none +sbwtdio none';
const COMMANDS = [
  'mix deps.get --only prod && mix deps.compile',
  'mix do deps.get + deps.compile',
  'mix deps.get --only $MIX_ENV && mix deps.compile && rm -rf ~/.hex/packages',
  `mix deps.get && elixir -e 'File.write!("deps/frame/made", "x", [:append])'`,
];

/** Its code holds what it has found as it was compiled. */
const builtWith = (name: string, other: string) => ({
  'lib/id.ex': `defmodule :${name} do
    @found Code.ensure_loaded?(:${other}) && apply(:${other}, :id, [])
    def id, do: @found
  end\n`,
});

const PACKAGES: HexPackage[] = [
  ...VERSIONS.flatMap((version) => [
    { name: 'frame', version },
    ...LIBRARIES.flatMap((name) => [
      { name, version },
      { name: `${name}_fork`, app: name, version },
    ]),
  ]),
  { name: 'addon', version: '1.0.0', needs: { frame: false }, files: builtWith('addon', 'frame') },
  { name: 'helper', version: '1.0.0', needs: { tool: true }, files: builtWith('helper', 'tool') },
  { name: 'tool', version: '1.0.0' },
  { name: 'steady', version: '1.0.0', needs: { in_erlang: false } },
  {
    name: 'in_erlang',
    version: '1.0.0',
    files: {
      'rebar.config': '{erl_opts, []}.\n',
      'src/in_erlang.app.src': '{application, in_erlang, [{vsn, "1.0.0"}]}.\n',
      'src/in_erlang.erl': '-module(in_erlang).\n',
    },
  },
];

/** Hex becomes an archive, as after `mix local.hex`. */
async function imageWith(elixir: string, base: string, setup: string): Promise<string> {
  const script = `MAMBA_ROOT_PREFIX=$PWD/mamba micromamba create -qy --no-deps --override-channels -c conda-forge -p "$PWD/all" "elixir=$1"
    cp -rL all/lib/elixir/{bin,lib} . && rm -r mamba all`;
  const folder = elixir === ELIXIRS[0] ? tempDir() : await cached('elixir', script, [elixir], [elixir]);
  const Dockerfile = `FROM ${base}
RUN mkdir -p ~/.mix/archives/hex-2 && mv /usr/lib/elixir/lib/hex ~/.mix/archives/hex-2/hex-2
COPY --from=release / /usr/lib/elixir/
ENV MIX_ENV=prod MIX_REBAR3=/usr/bin/rebar3 ERL_FLAGS="${LEAN_ERLANG}"
${setup}`;
  const args = ['--network=host', `--build-context=release=${folder}`];
  return (await build({ Dockerfile }, { frontend: 'default', args })).tag;
}

test('Mix', { timeout: LONGEST }, async () => {
  const base = await loadToolchain('elixir');
  const { setup } = await serveHex(base, PACKAGES);
  await checkHistories({
    name: 'Mix',
    allows: mixSeeder.allows,
    rounds: 1,
    changes: 1,
    mayRunClean: WORN_OUT,
    async start(random, round) {
      const [elixir, run] = [ELIXIRS[round % ELIXIRS.length], COMMANDS[round % COMMANDS.length]];
      const image = await imageWith(elixir, base, setup);
      const { state, edits } = lockedProject(random);
      const dir = tempDir();
      const entries = () =>
        [...state.wanted].map(
          ([name, { version, isDev, isFork }]) =>
            `{:${name}, "${version}"${isDev ? ', only: :dev' : ''}${isFork ? `, hex: :${name}_fork` : ''}}`,
        );
      return {
        dir,
        description: `Elixir ${elixir}, ${run}`,
        setup: `FROM ${image}\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/root/.hex'],
        // Each holds the time of the run that wrote it.
        unstable: /\/\.mix\/compile\.(?:elixir|app_cache)$|\/cache\.ets$|\/source\.dag$/,
        // The helper is what has an optional need here, so it stays.
        edits: { ...edits, 'list the helper, or not': () => false },
        async save() {
          writeFiles(dir, {
            'mix.exs': `# ${state.comment}\n${mixProject('app', '1.0.0', [...entries(), '{:own, path: "own"}'])}`,
            'own/mix.exs': mixProject('own', '1.0.0', []),
            'own/lib/own.ex': `defmodule :own, do: def(id, do: ${state.source})\n`,
          });
          await runInProject(
            image,
            dir,
            'rm -f mix.lock; MIX_DEPS_PATH=/tmp/deps MIX_BUILD_ROOT=/tmp/build mix deps.get',
          );
        },
        checkDelta(log) {
          expect(log).toContain('Resolving Hex dependencies');
          expect(log).not.toMatch(/(?:Getting|Generated|==>) steady|Getting in_erlang/);
        },
      };
    },
  });
});
