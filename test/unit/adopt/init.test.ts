import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { eject } from '../../../src/adopt/eject.ts';
import { forecast } from '../../../src/adopt/forecast.ts';
import { type InitOptions, init } from '../../../src/adopt/init.ts';
import { parseDockerfile } from '../../../src/syntax/parser.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';
import { offlineHost, projectOf } from '../../../src/workspace/offline.ts';

const OURS = '# syntax=localhost/dibble:1\nARG DIBBLE_AUTO=seeds,layers\n';
const parsed = (text: string) => parseDockerfile(sourceFile('Dockerfile', text));
const rewrite = (text: string, options: Partial<InitOptions> = {}) =>
  init(parsed(text), {
    frontend: undefined,
    defaultFrontend: 'localhost/dibble:1',
    scope: undefined,
    gains: true,
    ...options,
  });
const stepsOf = (text: string) => forecast(projectOf(sourceFile('Dockerfile', text)), offlineHost());

const CASES = readdirSync('test/init-cases')
  .filter((file) => file.endsWith('.Dockerfile'))
  .map((file) => [file, readFileSync(`test/init-cases/${file}`, 'utf8')]);

test('what it says of each case', async () => {
  let said = '';
  for (const [file, text] of CASES)
    for (const { line, tool, seeded, reason } of await stepsOf(text))
      said += `${file}:${line} ${tool}: ${seeded ? 'seeded' : reason}\n`;
  await expect(said).toMatchFileSnapshot('../../init-cases/said.txt');
});

test('it only adds its lines, a second run changes nothing, and eject takes them out again', async () => {
  const plain = CASES.map(([, text]) => text).filter(
    (text) => !/^# *(?:syntax|escape|check)|--seed|--delta|DIBBLE_/im.test(text),
  );
  expect(plain.length).toBeGreaterThan(50);
  for (const before of plain) {
    const { text } = rewrite(before, { scope: 'shop' });
    expect(text).toBe(`${OURS}ARG DIBBLE_SEED_SCOPE=shop\n${before}`);
    expect(rewrite(text, { scope: 'other' }).text).toBe(text);
    expect(rewrite(before.replaceAll('\n', '\r\n'), { scope: 'shop' }).text).toBe(text.replaceAll('\n', '\r\n'));
    expect((await eject(parsed(text), { buildArgs: new Map(), pin: async () => undefined })).text).toBe(before);
  }
});

test.for([
  ['layers', 'seeds,layers', 0],
  ['"layers seeds"', '"layers seeds"', 0],
  ['off', 'off', 1],
] as const)('an ARG DIBBLE_AUTO=%s becomes %s', ([before, after, notes]) => {
  const file = (value: string) => `# syntax=localhost/dibble:1\nARG DIBBLE_AUTO=${value}\nFROM a\n`;
  expect(rewrite(file(before))).toMatchObject({ text: file(after), notes: { length: notes } });
});

test('with no gain, only a file that needs Dibble gets the syntax line', () => {
  const [plain, managed] = ['# syntax=docker/dockerfile:1\nFROM a\n', 'FROM a:DIB_MANAGED_VERSION\n'];
  expect(rewrite(plain, { gains: false, scope: 'shop' }).text).toBe(plain);
  expect(rewrite(managed, { gains: false }).text).toBe(`# syntax=localhost/dibble:1\n${managed}`);
});

test('a command in quotes or in a file is not one of the RUN', async () => {
  const text = `FROM node\nCOPY package.json ./\nRUN echo "first && npm ci"\nRUN cat <<EOF > /install.sh\nnpm ci\nEOF\n`;
  expect(await stepsOf(text)).toEqual([]);
  expect(await stepsOf(`${text}RUN <<EOF\n#!/usr/bin/env python3\nprint(1)\nEOF\n`)).toEqual([]);
});

test.for([
  ['COPY package.json index.js ./\nCOPY lib lib\nRUN npm install', false],
  ['COPY Gemfile.tmp Gemfile\nRUN bundle install', false],
  ['COPY package.json package-lock.json ./\nRUN yarn', false],
  ['COPY package*.json ./\nRUN npm install', true],
  ['COPY web ./\nRUN npm install', true],
  ['COPY pnpm-lock.yaml /\nCOPY package.json ./\nRUN pnpm install', true],
  ['COPY package.json ./\nCOPY locks/prod.json package-lock.json\nRUN npm ci', true],
  ['ADD app.tgz .\nRUN npm ci', true],
  ['COPY package.json ./\nRUN ./write-lockfile\nRUN npm ci', true],
  ['RUN --mount=target=. npm ci', true],
  ['RUN --mount=target=/in cp /in/package* .\nRUN npm ci', true],
] as const)('an install gains only if a lockfile may be there: %j', async ([lines, seeded]) => {
  const reason = expect.stringContaining(seeded ? 'a change installs' : 'no lockfile is copied');
  expect(await stepsOf(`FROM node\nWORKDIR /app\n${lines}`)).toMatchObject([{ seeded, reason }]);
});

test('a FROM that needs a build arg does not stop it', async () => {
  expect(await stepsOf('ARG BASE\nFROM $BASE\nCOPY . .\nRUN npm ci')).toMatchObject([{ line: 4, seeded: true }]);
});

test('the syntax line replaces only that of Docker, unless a frontend is named', () => {
  const [own, other] = ['example.org/dibble:1', 'example.org/front:1'].map(
    (name) => `# syntax=${name}\nARG DIBBLE_AUTO=seeds\nFROM a\n`,
  );
  expect(rewrite(own).text).toBe(own);
  expect(() => rewrite(other)).toThrow('written for another frontend, example.org/front:1');
  expect(rewrite(other, { frontend: 'example.org/front:1' }).text).toBe(other);
  expect(rewrite(other, { frontend: 'example.org/dibble:1' }).text).toBe(own);

  const script = rewrite('#!/usr/bin/env build\nFROM a\n').text;
  expect(script).toBe(`#!/usr/bin/env build\n${OURS}FROM a\n`);
  expect(rewrite(script).text).toBe(script);
});
