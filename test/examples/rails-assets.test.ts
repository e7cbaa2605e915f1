import { expect, test } from 'vitest';
import { unique } from '../support/context.ts';
import { REGISTRY } from '../support/engine.ts';
import { docker } from '../support/process.ts';
import { commit } from '../support/servers.ts';
import { loadToolchain } from '../support/toolchains/index.ts';
import { openExample, runIn } from './support/project.ts';

/** An asset that tells when Sprockets compiles it. */
const asset = (name: string, text: string | null) => ({
  [`app/assets/javascripts/${name}.js.erb`]: text && `<% warn "compiling ${name}" %>console.log("${text}");\n`,
});

test('Sprockets compiles only the assets that changed since the last image', async () => {
  await loadToolchain('ruby');
  const project = await openExample('rails-assets', `ENV RUN_ID=${unique()}`);
  // The gems come with the stand-in for the Ruby image, in the versions that Debian has today.
  await project.edit('bundle lock --local --update');
  const LAST_IMAGE = `${REGISTRY}/${unique('shop')}:latest`;

  async function buildAndInspect(buildArgs = {}) {
    const { tag, steps } = await project.build({ LAST_IMAGE, ...buildArgs });
    return {
      tag,
      compiled: steps.flatMap((step) => step.log.match(/(?<=^compiling )\w+/gm) ?? []).sort(),
      assets: await runIn(tag, 'ls public/assets; cat public/assets/*.js'),
    };
  }

  await commit(project.dir, { ...asset('kept', 'kept'), ...asset('edited', 'before'), ...asset('removed', 'removed') });
  const first = await buildAndInspect();
  expect(first.compiled).toEqual(['edited', 'kept', 'removed']);
  await docker(['tag', first.tag, LAST_IMAGE]);
  await docker(['push', LAST_IMAGE]);
  await docker(['rmi', LAST_IMAGE]);

  await commit(project.dir, { ...asset('added', 'added'), ...asset('edited', 'after'), ...asset('removed', null) });
  const seeded = await buildAndInspect();
  const clean = await buildAndInspect({ DIBBLE_SEED: 'off' });

  expect(seeded.compiled).toEqual(['added', 'edited']);
  expect(clean.compiled).toEqual(['added', 'edited', 'kept']);
  expect(seeded.assets).toBe(clean.assets);
  expect(seeded.assets.match(/(?<=log\(")[^"]+/g)).toEqual(['added', 'after', 'Built in 3 seconds', 'kept']);
});
