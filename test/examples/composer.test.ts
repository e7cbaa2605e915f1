import { test } from 'vitest';
import { loadToolchain } from '../support/toolchains/index.ts';
import { serveComposerPackages } from './support/composer.ts';
import { RELEASES } from './support/packages.ts';
import { checkRecipe } from './support/recipe.ts';

test('Composer', async () => {
  const [server] = await Promise.all([
    serveComposerPackages(RELEASES),
    loadToolchain('composer'),
    loadToolchain('php'),
  ]);
  await checkRecipe({
    example: 'composer',
    server,
    setup: `ENV COMPOSER_NO_AUDIT=1
RUN composer config --global secure-http false && composer config --global repos.packagist composer ${server.url}`,
    firstCommit: 'composer require --no-install example/demo-kept example/demo-upgraded:1.0.0 example/demo-removed',
    secondCommit: `composer require --no-install example/demo-added example/demo-upgraded:1.1.0
      composer remove --no-install example/demo-removed`,
    archive: /\.zip$/,
    folder: '/app/vendor',
  });
});
