import { test } from 'vitest';
import { loadToolchain } from '../support/toolchains/index.ts';
import { serveHex } from './support/hex.ts';
import { RELEASES } from './support/packages.ts';
import { checkRecipe } from './support/recipe.ts';

test('Mix', async () => {
  const releases = RELEASES.map(({ name, version }) => ({ name: name.replace('-', '_'), version }));
  const { server, setup } = await serveHex(await loadToolchain('elixir'), releases);
  await checkRecipe({
    example: 'mix',
    server,
    setup,
    firstCommit: `sed -i 's/^    \\[\\]/[{:demo_kept, "1.0.0"}, {:demo_upgraded, "1.0.0"}, {:demo_removed, "1.0.0"}]/' mix.exs; mix deps.get`,
    secondCommit: `sed -i 's/demo_removed/demo_added/; s/upgraded, "1.0.0/upgraded, "1.1.0/' mix.exs
      mix deps.get; mix deps.unlock --unused`,
    archive: /\.tar$/,
    list: `for name in $(ls deps); do echo $name $(grep -o 'vsn,"[0-9.]*' _build/prod/lib/$name/ebin/*.app | cut -c5-); done`,
    folder: '/app',
    unstable: /\/\.mix\/compile\./,
    compiling: /^Generated demo/,
  });
});
