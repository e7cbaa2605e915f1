import { expect, test } from 'vitest';
import { composerSeeder } from '../../../src/tools/php/composer-seed.ts';
import { tempDir, writeFiles } from '../../support/context.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { type ComposerPackage, serveComposerPackages } from '../support/composer.ts';
import { checkHistories, LONGEST, WORN_OUT } from './history.ts';
import { LIBRARIES, lockedProject, runInProject, VERSIONS } from './locked-project.ts';

const ROUNDS = [
  { run: 'composer install --no-dev --optimize-autoloader' },
  { run: 'php -d memory_limit=-1 /usr/bin/composer install -n --prefer-dist', hasPlugin: true },
  { run: 'composer install --no-scripts -a && composer clear-cache && chown -R 1000 /app' },
  {
    run: `composer install --no-scripts && php -r 'file_put_contents("vendor/example/frame/made", "x", FILE_APPEND);'`,
  },
];

/** It patches each package as that is installed. */
const PLUGIN = `<?php
use Composer\\{Composer, IO\\IOInterface as IO};
class Patcher implements Composer\\Plugin\\PluginInterface, Composer\\EventDispatcher\\EventSubscriberInterface {
  function activate(Composer $composer, IO $io) {}
  function deactivate(Composer $composer, IO $io) {}
  function uninstall(Composer $composer, IO $io) {}
  static function getSubscribedEvents() { return ['post-package-install' => 'patch']; }
  function patch($event) { copy('src/Own.php', "vendor/{$event->getOperation()->getPackage()->getName()}/patch"); }
}`.replaceAll(/(?<=implements |, )Composer\\/g, '\\$&');

/** All share one namespace, so the autoloader lists them in an order. */
const library = (name: string, version: string, isFork = false): ComposerPackage => ({
  name,
  version,
  isFork,
  fields: { autoload: { files: ['id.php'], 'psr-4': { 'Shared\\': 'src' } } },
  files: { [`src/${name}.php`]: `<?php namespace Shared; class ${name} {}` },
});

const PACKAGES: ComposerPackage[] = [
  ...VERSIONS.flatMap((version) => [
    library('frame', version),
    ...LIBRARIES.flatMap((name) => [library(name, version), library(name, version, true)]),
  ]),
  ...['steady', 'helper', 'tool'].map((name) => library(name, '1.0.0')),
  { name: 'addon', version: '1.0.0', fields: { require: { 'example/frame': '*', 'example/helper': '*' } } },
  {
    name: 'patcher',
    version: '1.0.0',
    fields: {
      type: 'composer-plugin',
      require: { 'composer-plugin-api': '^2' },
      autoload: { classmap: ['Patcher.php'] },
      extra: { class: 'Patcher' },
    },
    files: { 'Patcher.php': PLUGIN },
  },
];

test('Composer', { timeout: LONGEST }, async () => {
  const [image, { url }] = await Promise.all([loadToolchain('composer'), serveComposerPackages(PACKAGES)]);
  await checkHistories({
    name: 'Composer',
    allows: composerSeeder.allows,
    rounds: 2,
    changes: 1,
    mayRunClean: WORN_OUT,
    async start(random, round) {
      const { run, hasPlugin } = ROUNDS[round % ROUNDS.length];
      const { state, edits } = lockedProject(random);
      const dir = tempDir();
      const required = (wantsDev: boolean) =>
        Object.fromEntries(
          [...state.wanted].flatMap(([name, { version, isDev }]) =>
            isDev === wantsDev ? [[`example/${name}`, version]] : [],
          ),
        );
      const manifest = () => ({
        name: 'example/app',
        description: `${state.comment}`,
        require: { ...required(false), 'example/own': '*', ...(hasPlugin && { 'example/patcher': '*' }) },
        'require-dev': required(true),
        repositories: [
          { type: 'path', url: 'own', options: { symlink: false } },
          {
            type: 'composer',
            url: `${url}/fork`,
            only: [
              'example/none',
              ...[...state.wanted].flatMap(([name, { isFork }]) => (isFork ? `example/${name}` : [])),
            ],
          },
          { type: 'composer', url },
          { 'packagist.org': false },
        ],
        autoload: { classmap: ['src'] },
        scripts: { 'post-autoload-dump': 'cat src/Own.php >>vendor/example/helper/patch' },
        config: { 'secure-http': false, 'allow-plugins': true },
      });
      return {
        dir,
        description: run,
        setup: `FROM ${image}\nENV COMPOSER_HOME=/composer\nWORKDIR /app\nCOPY . .`,
        run,
        folders: ['/app', '/composer'],
        edits,
        async save() {
          writeFiles(dir, {
            'composer.json': JSON.stringify(manifest()),
            'src/Own.php': `<?php class Own${state.source} {}`,
            'own/composer.json': JSON.stringify({ name: 'example/own', version: '1.0.0' }),
            'own/source': `${state.source}`,
          });
          await runInProject(image, dir, 'composer update --no-install --no-audit --no-scripts');
        },
        checkDelta(log) {
          expect(log).toContain('Installing example/own');
          expect(log).not.toContain('Downloading example/steady');
          expect(log.includes('Installing example/steady')).toBe(hasPlugin ?? false);
        },
      };
    },
  });
});
