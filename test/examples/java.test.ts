import { test } from 'vitest';
import { loadToolchain } from '../support/toolchains/index.ts';
import { dependency, mavenSetup, serveRepository } from './support/maven-repository.ts';
import { checkRecipe } from './support/recipe.ts';

test('Maven, with a step for the downloads', async () => {
  const [{ server }] = await Promise.all([serveRepository(), loadToolchain('jre')]);
  const dependencies = ['kept', 'upgraded', 'removed'].map((name) => `${dependency(`demo-${name}`)}\\n`);
  await checkRecipe({
    example: 'maven',
    server,
    setup: mavenSetup(server),
    firstCommit: `sed -i 's|</dependencies>|${dependencies.join('')}&|' pom.xml`,
    secondCommit: `sed -i 's/demo-removed/demo-added/; /upgraded/s/1.0.0/1.1.0/' pom.xml`,
    archive: /\.jar$/,
    list: 'ls /app',
    folder: '/app',
  });
});
