import { test } from 'vitest';
import { loadToolchain } from '../support/toolchains/index.ts';
import { serveGems } from './support/gems.ts';
import { RELEASES } from './support/packages.ts';
import { checkRecipe } from './support/recipe.ts';

/** Each gem has a C extension, which is what makes a real `bundle install` slow. */
const files = {
  'extconf.rb': 'require "mkmf"\ncreate_makefile("native")\n',
  'native.c': 'void Init_native(void) {}\n',
};

test('Bundler', async () => {
  // The example's own gem comes with the stand-in for the Ruby image.
  const server = await serveGems(
    await loadToolchain('ruby'),
    RELEASES.map((release) => ({ ...release, files })),
  );
  await checkRecipe({
    example: 'bundler',
    server,
    setup: `ENV BUNDLE_MIRROR__ALL=${server.url}`,
    firstCommit: `printf 'gem "demo-%s", "1.0.0"\\n' kept upgraded removed >> Gemfile; bundle lock`,
    secondCommit: `sed -i 's/removed/added/; /upgraded/s/1.0.0/1.1.0/' Gemfile; bundle lock`,
    archive: /\.gem$/,
    list: 'ls /usr/local/bundle/gems',
    folder: '/usr/local/bundle',
    unstable: /\/(?:gem_make\.out|native\.so) /,
    keptFile: '$(find /usr/local/bundle/extensions -path "*demo-kept*" -name native.so)',
  });
});
