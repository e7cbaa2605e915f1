// Bundler, Composer and Mix: what their commands are taken for, and when their plans refuse or keep less.
import { describe, expect, test } from 'vitest';
import { ContainerFiles } from '../../../src/helper/seeds/container-files.ts';
import { readCommands } from '../../../src/shell/read.ts';
import { recognize } from '../../../src/tools/recognize.ts';
import { assess } from '../../../src/tools/seeding/assess.ts';
import { planStep } from '../../../src/tools/seeding/plan-step.ts';
import { CleanPass } from '../../../src/tools/seeding/seeder.ts';
import { makeContext } from '../../support/context.ts';

type Texts = Record<string, string>;

const ENV = ['HOME=/root', 'PATH=/usr/bin', 'GEM_HOME=/gems', 'MIX_ENV=prod'];
const commandsOf = (script: string) => readCommands({ args: ['/bin/sh', '-c', script], env: ENV, workdir: '/app' });

test.for([
  ['bundle', 'install in /app'],
  ['bundle _2.5.22_ install -j "$(echo 4)" --without development test', 'install in /app'],
  ['BUNDLE_GEMFILE=api/Gemfile bundle install', 'install in /app/api'],
  ['bundle install --standalone', 'bundle has not been tested with the option --standalone'],
  ['bundle update', '`bundle update` does not follow the lockfile'],
  ['bundle config set --local without test', 'effect'],
  ['bundle exec bootsnap precompile -j 1 --gemfile', 'effect'],
  ['bundle exec rake db:migrate', undefined],
  ['./bin/rails assets:precompile', "it runs the project's own code, and keeps the assets of older builds"],
  ['gem install bundler -v 2.5.22 --no-document', 'effect'],
  ['gem install bundler foreman', '`gem install` follows no lockfile'],
  ['composer install --no-dev -o --no-scripts', 'install in /app'],
  ['php -d memory_limit=-1 composer.phar -d api install', 'install in /app/api'],
  ['composer install --prefer-source', 'composer has not been tested with the option --prefer-source'],
  ['composer update', '`composer update` does not follow a lockfile'],
  ['composer dump-autoload', undefined],
  ['php artisan optimize', undefined],
  ['docker-php-ext-install intl', 'effect'],
  ['mix deps.get --only $MIX_ENV', 'install in /app'],
  ['mix do local.hex --force, deps.get + deps.compile', 'install in /app'],
  ['mix do local.hex --force, local.rebar --force', 'effect'],
  ['mix do deps.get, compile', '`mix do` runs other tasks along with it'],
  ['mix deps.compile --force', 'mix has not been tested with the option --force'],
  ['mix release', '`mix release` would keep the files of older builds'],
  ['mix deps.clean --all', undefined],
] as const)('%s', ([script, expected]) => {
  const { reading } = recognize(commandsOf(script).at(-1) as ReturnType<typeof commandsOf>[number]);
  if (reading?.kind === 'unseedable') expect(reading.reason).toBe(expected);
  else expect(reading && 'folder' in reading ? `${reading.kind} in ${reading.folder}` : reading?.kind).toBe(expected);
});

interface Fixture {
  script: string;
  /** The step's files when the seed was made, and what its pass has added. */
  seed: Texts;
  made: Texts;
}

/** Gives the paths that are kept, or the reason for a clean pass. */
async function planOf({ script, seed, made }: Fixture, changes: Texts = {}): Promise<string> {
  const filesOf = (texts: Texts) => new ContainerFiles(makeContext(texts));
  try {
    const plans = await planStep(assess(commandsOf(script), { isFlagged: false, isShipped: true }), {
      seed: filesOf(seed),
      today: filesOf({ ...seed, ...changes }),
      result: filesOf({ ...seed, ...made }),
      changedPaths: Object.keys(changes).map((path) => `/${path}`),
      isMounted: () => false,
      isShipped: () => true,
      changedAfter: () => undefined,
    });
    return plans.flatMap(({ keep }) => keep).join(' ');
  } catch (error) {
    if (error instanceof CleanPass) return error.message;
    throw error;
  }
}

function checkLockfile(fixture: Fixture, path: string, tooNew: (text: string) => string) {
  const text = fixture.seed[path];
  test('a lockfile that is cut short or too new gives a reason', async () => {
    for (const broken of ['', '\0', text.slice(0, 20), `<<<<<<< HEAD\n${text}`, tooNew(text)])
      expect(await planOf(fixture, { [path]: broken })).toMatch(new RegExp(`^/${path} (?:is|has) `));
  });
  test('a byte-order mark and Windows line ends make no difference', async () => {
    expect(await planOf(fixture, { [path]: `\uFEFF${text.replaceAll('\n', '\r\n')}` })).toBe(await planOf(fixture));
  });
}

describe('Bundler', () => {
  const gem = (name: string, fields = '') => ({
    [`gems/specifications/${name}-1.0.gemspec`]: fields,
    [`gems/gems/${name}-1.0/file`]: '',
  });
  const native = '  s.extensions = ["extconf.rb".freeze]\n';
  const lock = 'GEM\n  remote: https://example.org/\n  specs:\n    a (1.0)\n    b (1.0)\n\nDEPENDENCIES\n  a\n  b\n';
  const seed = { 'app/Gemfile.lock': lock, 'gems/specifications/default/bundler-2.5.22.gemspec': '' };
  const fixture = { script: 'bundle install', seed, made: { ...gem('a', native), ...gem('b', native) } };
  checkLockfile(fixture, 'app/Gemfile.lock', (text) => `${text}\nPLUGIN SOURCE\n  remote: x\n`);

  test("the RUN of Rails' template keeps its gems", async () => {
    const script = `gem install bundler && bundle install && rm -rf ~/.bundle/ /gems/cache /gems/bundler/gems/*/.git &&
      bundle exec bootsnap precompile --gemfile`;
    expect(await planOf({ ...fixture, script })).toContain('/gems/gems/a-1.0');
  });

  test.for([
    ['a gem of the base', { seed: { ...seed, ...gem('a') } }, {}],
    ['a plugin of RubyGems', { made: { ...fixture.made, 'gems/plugins/a_plugin.rb': '' } }, {}],
    [
      'a gem whose command is not its own',
      { made: { ...fixture.made, ...gem('a', `${native}  s.executables = ["x"]`) } },
      {},
    ],
    ['a gem whose archive in vendor/cache has changed', {}, { 'app/vendor/cache/a-1.0.gem': '' }],
  ] as const)('%s is not kept', async ([, other, changes]) => {
    expect(await planOf({ ...fixture, ...other }, changes)).toBe('/gems/gems/b-1.0 /gems/specifications/b-1.0.gemspec');
  });

  test.for([
    [{ script: 'bundle config set bin tools && bundle' }, 'Bundler has not been tested with the setting bin'],
    [{ script: 'BUNDLE_LOCAL__A=/src bundle' }, 'Bundler has not been tested with the setting local__a'],
    [{ seed: { 'app/Gemfile.lock': lock } }, 'Dibble cannot tell which release of Bundler this is'],
    [{ seed: { ...seed, 'gems/specifications/bundler-9.0.0.gemspec': '' } }, 'Bundler 9.0.0 has not been tested'],
  ] as const)('%j runs clean', async ([other, reason]) => expect(await planOf({ ...fixture, ...other })).toBe(reason));
});

describe('Composer', () => {
  const entry = (name: string, more = {}) => ({
    name,
    version: '1.0.0',
    dist: { type: 'zip', url: `https://example.org/${name}`, reference: 'abc' },
    ...more,
  });
  const packages = [entry('x/a', { bin: ['run'] }), entry('x/b')];
  const lockOf = (...more: object[]) => ({
    'app/composer.lock': JSON.stringify({ packages: [...packages, ...more] }, null, 1),
  });
  const seed = {
    ...lockOf(),
    'app/composer.json': '{}',
    'usr/bin/composer': "class Composer\npublic const VERSION = '2.8.8';",
  };
  const installed = { packages: packages.map((one) => ({ ...one, 'installation-source': 'dist' })) };
  const made = {
    'app/vendor/composer/installed.json': JSON.stringify(installed),
    'root/.composer/cache/files/x/a/1.zip': '',
  };
  const fixture = { script: 'composer install', seed, made };
  const archive = '/root/.composer/cache/files/x/a';
  checkLockfile(fixture, 'app/composer.lock', (text) => text.replace('"version"', '"patches": [], "version"'));

  test.for([
    ['a shared command', lockOf(entry('x/c', { bin: ['bin/run'] })), `/app/vendor/x/b ${archive}`],
    ['a plugin', lockOf(entry('x/c', { type: 'composer-plugin' })), archive],
    ['an early script', { 'app/composer.json': '{"scripts":{"pre-autoload-dump":"prune"}}' }, archive],
    ['a committed file', { 'app/vendor/own.php': '' }, '/app/vendor is a mount, or has files before the install'],
    [
      'another folder',
      { 'app/composer.json': '{"config":{"vendor-dir":"lib"}}' },
      'vendor-dir in /app/composer.json was changed, which has not been tested',
    ],
  ] as const)('after %s', async ([, changes, expected]) => expect(await planOf(fixture, changes)).toBe(expected));
});

describe('Mix', () => {
  const sum = 'a'.repeat(64);
  const line = (name: string) => `  "${name}": {:hex, :${name}, "1.0.0", "${sum}", [:mix], [], "hexpm", "${sum}"},\n`;
  const projectOf = (entries: string) => ({ 'app/mix.exs': `def deps, do: [{:a, "~> 1.0"}, ${entries}]` });
  const seed = {
    ...projectOf('{:json_lib, "~> 1.0", only: :dev}'),
    'app/mix.lock': `%{\n${line('a')}${line('json_lib')}}\n`,
    'usr/bin/mix': '',
    'usr/lib/mix/ebin/mix.app': '{vsn,"1.18.3"}',
    'usr/lib/hex/ebin/hex.app': '{vsn,"2.0.6"}',
  };
  const made = {
    'app/deps/a/.hex': '',
    'app/deps/a/lib/a.ex': 'if Code.ensure_loaded?(JsonLib.Encoder) do',
    'app/_build/prod/lib/a/ebin/a.app': '',
  };
  const fixture = { script: 'mix deps.get --only prod && mix deps.compile', seed, made };
  const archive = '/root/.hex/packages/hexpm/a-1.0.0.tar';
  checkLockfile(fixture, 'app/mix.lock', (text) => text.replace(':hex', ':oci'));

  test.for([
    ['settings for run time', { 'app/config/runtime.exs': '' }, `/app/deps/a /app/_build/prod/lib/a ${archive}`],
    ['a package that another tests for', projectOf('{:json_lib, "~> 1.0"}'), archive],
    ['other settings', { 'app/config/prod.exs': '' }, '/app/config/prod.exs was changed, and it holds settings'],
    [
      'an option for a build',
      projectOf('{:json_lib, "~> 1.0", env: :dev}'),
      '/app/mix.exs was changed in more than which packages it asks for',
    ],
  ] as const)('after %s', async ([, changes, expected]) => expect(await planOf(fixture, changes)).toBe(expected));
});
