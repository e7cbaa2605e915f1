import { expect, test } from 'vitest';
import { bundlerSeeder } from '../../../src/tools/ruby/bundler-seed.ts';
import { build } from '../../support/build.ts';
import { tempDir, unique, writeFiles } from '../../support/context.ts';
import { cached } from '../../support/toolchains/cache.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { type Gem, gemspecOf, serveGems } from '../support/gems.ts';
import { compareBuilds } from './compare.ts';
import { checkHistories, LONGEST, WORN_OUT } from './history.ts';
import { LIBRARIES, lockedProject, runInProject, VERSIONS } from './locked-project.ts';
import { Random } from './random.ts';

/** The releases of Ruby whose Bundler is used. The image has that of 3.3. The quick run takes the first two. */
const RUBIES = ['3.3', '4.0', '3.4', '3.2'];
const COMMANDS = [
  'bundle install',
  'export BUNDLE_DEPLOYMENT=1 BUNDLE_PATH=/usr/local/bundle BUNDLE_WITHOUT=development && bundle install && rm -rf ~/.bundle/ "$BUNDLE_PATH"/ruby/*/cache',
  'bundle config set --local without development && bundle config set path vendor/bundle && bundle install -j 2 && chown -R 1000 /app',
  `bundle install --retry 2 && sh -c 'for file in $GEM_HOME/gems/frame-*/lib/*; do ruby -e "File.write(ARGV[0], 35.chr, mode: ?a)" $file; done'`,
];

function gem(name: string, version: string, more: Partial<Gem> = {}): Gem {
  const files = {
    [`lib/${name}.rb`]: `ID = "${name} ${version} ${more.isFork}"\n`,
    [`bin/${name}`]: '',
    ...more.files,
  };
  return { name, version, ...more, files };
}

/** It notes the release of `frame` that it was built with. */
const extension = (code: string) => ({
  'extconf.rb': `${code}\nFile.write("built-with", ID)\nFile.write("Makefile", "all install clean:\\n")\n`,
});

const GEMS = [
  ...VERSIONS.flatMap((version) => [
    gem('frame', version),
    ...LIBRARIES.flatMap((name) => [gem(name, version), gem(name, version, { isFork: true })]),
  ]),
  gem('steady', '1.0.0', { files: extension('ID = "steady"') }),
  gem('addon', '1.0.0', { needs: ['frame', 'helper'], files: extension('require "frame"') }),
  gem('helper', '1.0.0'),
  gem('tool', '1.0.0'),
];

/** Bundler is plain Ruby, so that of another Ruby can be installed as a gem. */
async function imageWith(ruby: string): Promise<string> {
  const base = await loadToolchain('ruby');
  if (ruby === RUBIES[0]) return base;
  const script = `MAMBA_ROOT_PREFIX=$PWD/mamba micromamba create -qy --no-deps --override-channels -c conda-forge -p "$PWD/ruby" "ruby=$1"
    mkdir gems specifications
    cp -r ruby/lib/ruby/gems/*/gems/bundler-* gems
    cp ruby/lib/ruby/gems/*/specifications/default/bundler-* specifications
    lib=$(echo gems/*)/lib && mkdir -p "$lib" && cp -r ruby/lib/ruby/[0-9]*/bundler{,.rb} "$lib"
    rm -r mamba ruby`;
  const folder = await cached('bundler', script, [ruby], [ruby]);
  const Dockerfile = `FROM ${base}\nCOPY --from=bundler / /var/lib/gems/3.3.0/`;
  return (await build({ Dockerfile }, { frontend: 'default', args: [`--build-context=bundler=${folder}`] })).tag;
}

const served = loadToolchain('ruby').then((image) => serveGems(image, GEMS));

async function start(random: Random, ruby: string, run: string) {
  const [image, { url }] = [await imageWith(ruby), await served];
  const { state, edits } = lockedProject(random);
  const dir = tempDir();
  const gemfile = () => {
    const lines = [...state.wanted].map(
      ([name, { version, isDev, isFork }]) =>
        `gem "${name}", "${version}"${isDev ? ', group: :development' : ''}${isFork ? `, source: "${url}/fork"` : ''}`,
    );
    return [`source "${url}" # ${state.comment}`, ...lines, 'gem "own", path: "own"', ''].join('\n');
  };
  const save = async () => {
    const own = { 'own/own.gemspec': gemspecOf(gem('own', '1.0.0')), 'own/bin/own': '' };
    writeFiles(dir, { Gemfile: gemfile(), ...own, 'own/lib/own.rb': `# ${state.source}\n` });
    const release = '$(ls /var/lib/gems/3.3.0/gems | sed -n "s/^bundler-\\(.*\\)/_\\1_/p")';
    await runInProject(image, dir, `rm -f Gemfile.lock; bundle ${release} lock`);
  };
  return {
    dir,
    state,
    description: `the Bundler of Ruby ${ruby}, ${run}`,
    setup: `FROM ${image}\nRUN mkdir -p /root\nWORKDIR /app\nCOPY . .`,
    run,
    folders: ['/app', '/usr/local/bundle', '/root'],
    unstable: /\/gem_make\.out$/,
    edits,
    save,
    checkDelta(log: string) {
      expect(log).toContain('Bundle complete');
      // What is still being built as the last gem is unpacked cannot be told from what a later command has edited.
      if (run !== COMMANDS[3]) expect(log).not.toMatch(/(?:Fetching|Installing) steady/);
    },
  };
}

test('Bundler', { timeout: LONGEST }, () =>
  checkHistories({
    name: 'Bundler',
    allows: bundlerSeeder.allows,
    rounds: 2,
    changes: 1,
    mayRunClean: new RegExp(`${WORN_OUT.source}|tool-1.0.0 was kept, and the Gemfile no longer asks for it`),
    start: (random, round) => start(random, RUBIES[round % RUBIES.length], COMMANDS[round % COMMANDS.length]),
  }),
);

test('a gem that moves to a group that is left out does not ship, though the lockfile is the same', async () => {
  const [project, scope] = [await start(new Random(1), RUBIES[0], COMMANDS[2]), unique()];
  await project.save();
  await compareBuilds(project, scope, 'the first build');
  Object.assign(project.state.wanted.get('steady') ?? {}, { isDev: true });
  await project.save();
  const { outcome } = await compareBuilds(project, scope, 'the move');
  expect(outcome).toContain('steady-1.0.0 was kept, and the Gemfile no longer asks for it');
});
