import { expect, test } from 'vitest';
import { gradleSeeder } from '../../../src/tools/jvm/gradle-seed.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { QUICK_JVM, serveRepository } from '../support/maven-repository.ts';
import { demoVersions, startHistory } from './commits.ts';

async function start(...releases: string[]) {
  const [{ server, publish }] = await Promise.all([serveRepository(), loadToolchain('gradle'), loadToolchain('jre')]);
  const history = await startHistory({
    example: 'gradle',
    server,
    setup: `ENV JAVA_TOOL_OPTIONS="${QUICK_JVM}"
COPY <<GROOVY /root/.gradle/init.gradle
allprojects { repositories.all { it.url = '${server.url}'; it.allowInsecureProtocol = true } }
GROOVY`,
    archive: /^GET .*\/([^/]+)\.jar$/,
  });
  const lines = releases.map((release) => `runtimeOnly "org.example:demo-${release}"\n`);
  history.replace('build.gradle', 'dependencies {\n', `$&${lines.join('')}`);
  return { server, publish, history };
}

test('Gradle: dependencies, and a removed class and resource', async () => {
  const { server, history } = await start('kept:1.0.0', 'upgraded:1.0.0', 'removed:1.0.0');
  history.write({ 'src/main/java/Old.java': 'class Old {}', 'src/main/resources/old.txt': '' });
  await history.seed();

  history.replace('build.gradle', 'demo-removed', 'demo-added');
  history.replace('build.gradle', 'upgraded:1.0.0', 'upgraded:1.1.0');
  history.write({ 'src/main/java/Old.java': null, 'src/main/resources/old.txt': null });
  expect(await history.commit('all at once')).toMatchObject({
    fetched: ['demo-added-1.0.0', 'demo-upgraded-1.1.0'],
    spared: ['commons-lang3-3.17.0', 'demo-kept-1.0.0'],
  });
  // Only the clean stage has asked about it: once for its pom, and once for its jar.
  expect(server.requests.filter((request) => request.includes('demo-kept'))).toHaveLength(2);
  expect(demoVersions(await history.runExample('ls /app'))).toEqual(['added 1.0.0', 'kept 1.0.0', 'upgraded 1.1.0']);
  expect(history.kinds()).toEqual(gradleSeeder.allows.toSorted());
});

test('Gradle: a dynamic version and a snapshot are resolved afresh', async () => {
  const { publish, history } = await start('kept:1.+', 'moving:1.0.0-SNAPSHOT');
  await publish('demo-moving', '1.0.0-SNAPSHOT');
  await history.seed();

  await Promise.all([publish('demo-kept', '1.2.0'), publish('demo-moving', '1.0.0-SNAPSHOT', 'newer')]);
  history.write({ 'README.md': '' });
  expect(await history.commit('releases')).toMatchObject({
    fetched: ['demo-kept-1.2.0', 'demo-moving-1.0.0-SNAPSHOT'],
    spared: ['commons-lang3-3.17.0'],
  });
});
