import { expect, test } from 'vitest';
import { mavenSeeder } from '../../../src/tools/jvm/maven-seed.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { coordinates, dependency, mavenSetup, serveRepository } from '../support/maven-repository.ts';
import { demoVersions, startHistory } from './commits.ts';

async function start(more: { run?: string; folders?: string[] } = {}) {
  const [{ server, publish }] = await Promise.all([serveRepository(), loadToolchain('jre')]);
  const archive = /^GET .*\/([^/]+)\.jar$/;
  return {
    publish,
    history: await startHistory({ example: 'maven-package', server, setup: mavenSetup(server), archive, ...more }),
  };
}

test('Maven: dependencies, a range, a snapshot, and a removed class and resource', async () => {
  const { history, publish } = await start();
  await Promise.all([publish('demo-ranged', '1.0.0'), publish('demo-moving', '1.0.0-SNAPSHOT')]);
  const dependencies = [
    ...['kept', 'upgraded', 'removed'].map((name) => dependency(`demo-${name}`)),
    dependency('demo-ranged', '[1,2)'),
    dependency('demo-moving', '1.0.0-SNAPSHOT'),
  ];
  const snapshots = '<repositories><repository><id>own</id><url>https://example.org</url></repository></repositories>';
  history.replace('pom.xml', '</dependencies>', `${dependencies.join('')}$&${snapshots}`);
  history.write({ 'src/main/java/Old.java': 'class Old {}', 'src/main/resources/old.txt': '' });
  await history.seed();

  await Promise.all([publish('demo-ranged', '1.1.0'), publish('demo-moving', '1.0.0-SNAPSHOT', 'newer')]);
  history.replace('pom.xml', 'demo-removed', 'demo-added');
  history.replace('pom.xml', dependency('demo-upgraded'), dependency('demo-upgraded', '1.1.0'));
  history.write({ 'src/main/java/Old.java': null, 'src/main/resources/old.txt': null });
  const { fetched, spared } = await history.commit('all at once');
  expect(fetched).toEqual([
    'demo-added-1.0.0',
    'demo-moving-1.0.0-SNAPSHOT',
    'demo-ranged-1.1.0',
    'demo-upgraded-1.1.0',
  ]);
  expect(spared).toContain('demo-kept-1.0.0');
  expect(demoVersions(await history.runExample('ls /app'))).toEqual([
    'added 1.0.0',
    'kept 1.0.0',
    'moving 1.0.0',
    'ranged 1.1.0',
    'upgraded 1.1.0',
  ]);
  expect(history.kinds()).toEqual(mavenSeeder.allows.toSorted());
});

test('Maven: a module that is gone is not taken from an earlier mvn install', async () => {
  const { history } = await start({ run: 'mvn -B -q install', folders: ['/src/app/target'] });
  const pom = (name: string, rest = '') =>
    `<project><modelVersion>4.0.0</modelVersion>${coordinates(name)}${rest}</project>`;
  history.write({
    'pom.xml': pom('all', '<packaging>pom</packaging><modules><module>lib</module><module>app</module></modules>'),
    'lib/pom.xml': pom('lib'),
    'app/pom.xml': pom('app', `<dependencies>${dependency('lib')}</dependencies>`),
  });
  await history.seed();

  history.replace('pom.xml', '<module>lib</module>', '');
  history.write({ lib: null });
  const { status, steps } = await history.buildAlone();
  expect(steps.find(({ name }) => name.includes('delta pass: RUN'))?.log).toContain('org.example:lib:jar:1.0.0');
  expect(status).not.toBe(0);
});
