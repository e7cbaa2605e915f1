// The ways in which people write an install. Each takes a delta pass, and gives the files of Docker's own frontend.
import { expect, test } from 'vitest';
import { writeFiles } from '../../../support/context.ts';
import { FIRST, filesOf, npmProject, SECOND } from '../../../support/npm-project.ts';
import { docker } from '../../../support/process.ts';

const MANIFESTS = 'COPY package*.json ./';
const BUILD = { scripts: { build: 'mkdir dist && cp src/* dist && echo built >> node_modules/leaf/index.js' } };

test.for([
  [
    'system set-up and a clean-up in its RUN',
    `${MANIFESTS}\nRUN echo web:x:7:7::/:/bin/sh >> /etc/passwd && mkdir /data && npm ci && npm cache clean --force && rm -rf /tmp/* && chown -R web /app`,
  ],
  [
    'steps between the COPY and the RUN, and another user',
    `${MANIFESTS}\nENV A=1\nRUN chown node . /home/node && cp package.json seen\nUSER node\nRUN npm ci`,
  ],
  [
    'the whole tree copied in the stage that it is built on',
    'COPY . .\nRUN ls src > seen\nFROM base\nRUN npm ci\nFROM scratch\nCOPY --from=1 /app /app',
  ],
  ['an install and a build in one RUN', 'COPY . .\nRUN npm ci && npm run build'],
  [
    'a heredoc with a branch for each lockfile',
    `${MANIFESTS}\nRUN <<END\nif [ -f yarn.lock ]; then yarn --frozen-lockfile\nelif [ -f package-lock.json ]; then npm ci\nelse exit 1; fi\nEND`,
  ],
  [
    'a heredoc with a #! line, in a folder of its own',
    'COPY package*.json web/\nRUN <<END\n#!/bin/sh -e\ncd web\nnpm ci\nEND',
  ],
  [
    'an ARG for the commit above it',
    `ARG GIT_COMMIT\nRUN echo $GIT_COMMIT > commit\n${MANIFESTS}\nRUN npm ci && echo $GIT_COMMIT > again`,
  ],
  [
    'bind mounts, a cache mount and the exec form',
    'RUN --mount=source=package.json,target=package.json --mount=source=package-lock.json,target=package-lock.json --mount=type=cache,target=/root/.npm ["npm", "ci"]',
  ],
])('%s', async ([, steps]) => {
  const project = await npmProject(steps, { 'src/old.js': '' });
  await project.want(FIRST, BUILD);
  await project.build({ buildArgs: { GIT_COMMIT: 'one' } });
  await project.want(SECOND, BUILD);
  writeFiles(project.dir, { 'src/old.js': null, 'src/new.js': '' });

  const buildArgs = { GIT_COMMIT: 'two' };
  const seeded = await project.build({ buildArgs });
  expect(seeded).toMatchObject({
    labels: ['delta pass'],
    fetched: ['greeter-1.0.0.tgz', 'leaf-2.0.0.tgz'],
    warnings: [],
  });
  expect(seeded.executed.filter((name) => /seed pass.*: RUN/.test(name))).toEqual([]);
  expect(await filesOf(seeded)).toEqual(await filesOf(await project.build({ buildArgs, frontend: 'default' })));
});

test('a new hard link to a kept file holds in the image, as after a clean pass', async () => {
  const link = `"fs.existsSync('node_modules/greeter') && fs.linkSync('node_modules/frame/index.js', 'twin')"`;
  const project = await npmProject(`${MANIFESTS}\nRUN npm ci && node -e ${link}`);
  await project.want(FIRST);
  await project.build();
  await project.want(SECOND);
  const seeded = await project.build();
  expect(seeded).toMatchObject({ labels: ['delta pass'], fetched: ['greeter-1.0.0.tgz', 'leaf-2.0.0.tgz'] });
  const links = await docker(['run', '--rm', '--network=none', seeded.tag, 'stat', '-c', '%h', 'twin']);
  expect(links.trim()).toBe('2');
});
