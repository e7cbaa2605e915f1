// Steps that a seed would break, slow down or enlarge, each beside a like one that is safe.
import { describe, expect, test } from 'vitest';
import { type Context, rewrite } from '../../support/init.ts';

const IMAGE = '';
const BUILD_STAGE = 'FROM scratch\nCOPY --from=0 /out/app /\n';

function outcome(lines: string, rest = IMAGE, context: Context = {}) {
  const { text, notes } = rewrite(`FROM node:24\nWORKDIR /app\n${lines}\n${rest}`, context);
  expect(rewrite(text, context).text).toBe(text);
  return { text, isSeeded: text.includes('--seed'), said: notes.map((note) => note.text).join('\n') };
}

describe('in an image', () => {
  const manifests = 'COPY package.json yarn.lock requirements.txt ./\nRUN';

  test.each([
    ['npm install && chown -R node /app', '`chown -R node` would make the image larger'],
    ['chmod -R g+w . && npm install', '`chmod -R g+w` runs after its files are copied'],
    ['rm -rf node_modules && npm install', '`rm -rf node_modules` runs after its files are copied'],
    ['if [ ! -d node_modules ]; then npm install; fi', '`[ ! -d` cannot be in a seeded RUN'],
    ['yarn install && yarn cache clean', '`yarn cache clean` would make the image larger'],
    ['yarn install --force', '--force installs every package again'],
    ['pip install --ignore-installed -r requirements.txt', '--ignore-installed installs every package again'],
    ['pip install -r requirements.txt && apt-get purge -y gcc', '`apt-get purge` cannot be in a seeded RUN'],
    ["pip install -r requirements.txt && find /usr -name '*.so' -exec strip {} +", 'would make the image larger'],
    ["pip install -r requirements.txt && find /usr -name '*.dist-info' -delete", 'would make the image larger'],
    ['pip install -r requirements.txt && rm -rf /usr/local/bin/pip*', 'would make the image larger'],
  ])('leaves %s', (command, reason) => {
    const { isSeeded, said } = outcome(`${manifests} ${command}`);
    expect(said).toContain(reason);
    expect(isSeeded).toBe(false);
  });

  test.each([
    'npm install && chown -R node /data',
    'npm install && rm -rf node_modules/.cache /tmp/*',
    'echo token > .npmrc && npm install && rm -f .npmrc',
    'npm ci --fetch-retries 5 --audit false',
    'apt-get install -y gcc && pip install -r requirements.txt && apt-get purge -y gcc',
    "pip install -r requirements.txt && find /usr -name '*.pyc' -delete",
  ])('seeds %s whole', (command) => {
    const { text, isSeeded } = outcome(`${manifests} ${command}`);
    expect(text.match(/^RUN /gm)).toHaveLength(1);
    expect(isSeeded).toBe(true);
  });

  test('leaves an install that removes what an earlier step has fetched for it', () => {
    const lines = `RUN curl -o /tmp/sdk.tar https://example.org/sdk\n${manifests} npm install && rm -f /tmp/sdk.tar`;
    expect(outcome(lines).isSeeded).toBe(false);
  });
});

test.each([
  ['composer install', 'composer.json', 'composer.lock'],
  ['poetry install', 'pyproject.toml', 'poetry.lock'],
  ['CI=true pnpm install', 'package.json', 'pnpm-lock.yaml'],
])('%s needs its lockfile', (command, manifest, lockfile) => {
  const reason = `it gets no ${lockfile}`;
  expect(outcome(`COPY ${manifest} ./\nRUN ${command}`).said).toContain(reason);
  const optional = `COPY ${manifest} ${lockfile}* ./\nRUN ${command}`;
  expect(outcome(optional, IMAGE, { [manifest]: '{}' }).said).toContain(reason);
  expect(outcome(optional, IMAGE, { [manifest]: '{}', [lockfile]: '' }).isSeeded).toBe(true);
});

test.each([
  ['cargo build; cp target/debug/app /out/', false],
  ['cargo build || true', false],
  ['cargo build 2>&1 | grep -v warning', false],
  ['<<EOF\ncargo build\ncp target/debug/app /out/\nEOF', false],
  ['if true; then cargo build; cp target/debug/app /out/; fi', false],
  ['set -e; cargo build; cp target/debug/app /out/', true],
  ['cargo build && cp target/debug/app /out/', true],
  ['cargo build || exit 1', true],
  ['if true; then cargo build --release; else cargo build; fi', true],
])('a compile is seeded only if its failure counts: %j', (command, isSeeded) => {
  const result = outcome(`COPY . .\nRUN ${command}`, BUILD_STAGE);
  expect(result.said.includes('the RUN goes on if it fails')).toBe(!isSeeded);
  expect(result.isSeeded).toBe(isSeeded);
});

test("a command that removes a compiler's state gets a RUN of its own", () => {
  const { text } = outcome('COPY . .\nRUN cargo build && cp target/debug/app /out/ && rm -rf target', BUILD_STAGE);
  expect(text).toContain('cp target/debug/app /out/\nRUN rm -rf target\n');
});

test('a split never leaves a secret in a layer, even in a build stage', () => {
  const lines = 'COPY package.json ./\nRUN echo "$NPM_TOKEN" >> ~/.npmrc && npm install && rm ~/.npmrc';
  expect(outcome(lines, BUILD_STAGE).said).toContain('a split would leave a secret in a layer');
});

test("Go's output is removed first only if it is a file", () => {
  const context = { 'go.mod': '', '.git/HEAD': '', 'dist/keep': '' };
  const rewritten = (command: string) => outcome(`COPY . .\nRUN ${command}`, BUILD_STAGE, context).text;
  expect(rewritten('go mod tidy && go build -o app')).toContain('--seed --seed-files=** go mod tidy && rm -f app');
  for (const command of ['go build -o dist', 'mkdir -p bin && go build -o bin', 'go build -o /app'])
    expect(rewritten(command)).toContain(`--seed --seed-files=** ${command}\n`);
});

test("npm ci is left to Debian's npm, unless that is upgraded", () => {
  const lines = (more: string) => `RUN apt-get install -y nodejs npm${more}\nCOPY package*.json ./\nRUN npm ci`;
  expect(outcome(lines('')).said).toContain('this npm deletes node_modules');
  expect(outcome(lines(' && npm install -g npm@10')).isSeeded).toBe(true);
});

test.each([
  ...['18.19', '18.20.2-slim', '19', '20.12.2-alpine', '21-slim'].map((tag) => [tag, false] as const),
  ...['18', '18.20', '18.20.3', '20-alpine3.20', '20.13.0', '22.0.0', 'lts'].map((tag) => [tag, true] as const),
])('npm ci on node:%s is seeded: %s', (tag, isSeeded) => {
  expect(rewrite(`FROM node:${tag}\nCOPY package*.json ./\nRUN npm ci`).text.includes('--seed')).toBe(isSeeded);
});

test('pnpm fetch is left when its store is in a mount', () => {
  const lines = 'COPY pnpm-lock.yaml ./\nRUN --mount=type=cache,target=/pnpm/store pnpm fetch';
  expect(outcome(lines, BUILD_STAGE).said).toContain('the cache mount on /pnpm/store holds what the seed would');
});

test('a COPY stays above a RUN that enters the folder which it makes', () => {
  const { text } = outcome('COPY package.json /srv/\nRUN cd /srv && corepack enable\nRUN cd /srv && npm install');
  expect(text).toContain('COPY package.json /srv/\nRUN --seed cd /srv && corepack enable\n');
});

test.each([
  ['su node -c "npm ci"', 'No seed for `npm ci`: it runs behind su'],
  ['./setup.sh', 'No seed for ./setup.sh: init does not edit scripts. Move its `npm ci` into a RUN'],
  ['./build.sh', 'No seed for ./build.sh: it runs `npm ci` among other commands'],
  ['./ship.sh', 'Move its `dotnet publish` into a RUN'],
  ['npm install left-pad', 'No seed for npm: it names packages'],
  ['npm run generate', 'No seed for `npm run generate`'],
  ['uv build', 'No seed for `uv build`: it builds the project itself'],
  ['pip install --find-links . -r requirements.txt', 'pip cannot tell which wheels are gone'],
])('says why it leaves %s', (command, reason) => {
  const context = {
    'package.json': '{}',
    'setup.sh': 'set -e\nnpm ci\n',
    'build.sh': 'npm ci\ngo build\n',
    'ship.sh': 'dotnet publish\n',
    'requirements.txt': '',
  };
  expect(outcome(`COPY . .\nRUN ${command}`, IMAGE, context).said).toContain(reason);
});

test('says that a manifest which a step above mounts ends the seed', () => {
  const mount = '--mount=type=bind,source=pyproject.toml,target=pyproject.toml';
  expect(outcome(`RUN ${mount} uv lock\nRUN ${mount} uv sync`).said).toContain('A RUN above mounts pyproject.toml');
});

describe('the sources stay above an install', () => {
  const context = { 'package.json': '{}', 'start.sh': '', 'bin/tool': '', 'patches/a.patch': '', 'lib/a.js': '' };
  const isEarly = (between: string, more: Context = {}) =>
    outcome(`COPY . .\n${between}\nRUN npm install`, IMAGE, { ...context, ...more }).text.includes('COPY --exclude');

  test.each([
    'COPY --from=settings /etc/npm/npmrc .npmrc',
    'COPY --from=tools /usr/bin/tool bin/tool',
    'COPY --from=prebuilt /addon node_modules/addon',
    'RUN cp lib/a.js .npmrc',
    'RUN chown -R node .',
    'RUN rm -rf patches',
    'RUN rm -f *.json',
    "RUN sed -i 's/a/b/' package.json",
    "RUN sed -i 's/a/b/w .npmrc' start.sh",
    'RUN rm -rf lib\nRUN mkdir lib && corepack enable',
    'RUN chmod +x start.sh\nUSER node',
  ])('after %j', (between) => expect(isEarly(between)).toBe(false));

  test('unless a RUN adjusts only files that it does not read', () => {
    expect(isEarly('RUN rm -rf lib')).toBe(true);
    const workspace = { 'package.json': '{"workspaces":["lib"]}', 'lib/package.json': '{}' };
    expect(isEarly('RUN chmod +x *.sh', workspace)).toBe(true);
    expect(isEarly('RUN rm -rf lib', workspace)).toBe(false);
  });
});

test('a program from another image stays above the install', () => {
  const lines = 'WORKDIR /\nCOPY . .\nCOPY --from=uv /uv /uvx /bin/\nRUN uv sync';
  const { text } = outcome(lines, IMAGE, { 'pyproject.toml': '', 'uv.lock': '' });
  expect(text).toContain('COPY pyproject.toml uv.lock ./\nCOPY --from=uv /uv /uvx /bin/\nRUN --seed');
});

test.each([
  ["sed -i 's/a/b/' main.go && go build -o /out/app", true],
  ["go build -o /out/app\nRUN sed -i 's/a/b/' /etc/motd && go build -o /out/other", false],
  ["sed -i 's/a/b/' made.go && go build -o /out/app", false],
  ["sed -i 's/a/b/e' main.go && go build -o /out/app", false],
  ['sed -i \'s/a/b/\' main.go && go build -ldflags "-X a=$COMMIT" -o /out/app', false],
])('an edit in place is seeded only if each pass gets the file anew: %j', (command, isSeeded) => {
  const { text } = outcome(`ARG COMMIT\nCOPY . .\nRUN ${command}`, BUILD_STAGE, { 'go.mod': '', 'main.go': '' });
  expect(/--seed.* sed /.test(text)).toBe(isSeeded);
});

test('a RUN stays above a COPY that may replace its file', () => {
  const lines = 'COPY go.mod run.sh ./\nRUN chmod +x run.sh\nCOPY . .\nRUN go build -o /out/app';
  expect(outcome(lines, BUILD_STAGE).text).toContain('RUN chmod +x run.sh\nCOPY . .\n');
});

test("pnpm's store does not move if a later command would refuse that", () => {
  expect(outcome('COPY package.json ./\nRUN pnpm install\nRUN pnpm remove a').text).not.toContain('--store-dir');
});

test('a Yarn that may run packages from its cache gets no mount', () => {
  const context = { 'package.json': '{"packageManager":"yarn@3.8.7"}' };
  expect(outcome('COPY package.json yarn.lock ./\nRUN yarn', IMAGE, context).text).not.toContain('--mount');
});

test.each([
  ['RUN npm ci --userconfig ci/npmrc', '/app/ci/npmrc'],
  ['RUN npm ci --offline --cache=ci', '/app/ci'],
  ['ENV NODE_EXTRA_CA_CERTS=/app/ci/ca.pem\nRUN npm ci', '/app/ci/ca.pem'],
  ['RUN npm config set cafile /app/ci/ca.pem && npm ci', '/app/ci/ca.pem'],
  ['RUN PIP_CERT=ci/ca.pem pip install -r requirements.txt', '/app/ci/ca.pem'],
  ['RUN php ci/composer install', '/app/ci/composer'],
])('the sources stay above an install that is given one of them: %j', (lines, path) => {
  const files = [
    'package.json',
    'composer.json',
    'composer.lock',
    'requirements.txt',
    'ci/npmrc',
    'ci/ca.pem',
    'ci/composer',
  ];
  const context = Object.fromEntries(files.map((file) => [file, file.endsWith('.json') ? '{}' : '']));
  const { text, said } = outcome(`COPY . .\n${lines}`, IMAGE, context);
  expect(said).toContain(`it may read ${path}.`);
  expect(text.indexOf('COPY . .')).toBeLessThan(text.indexOf('--seed'));
});

test.each([
  ['bundler', true],
  ['--no-document bundler -v 2.5.6', true],
  ['bundler:2.5.6', true],
  ['bundler foreman', false],
  ['bundler-audit', false],
])('after `gem install %s`, whether `bundle clean` may follow the install: %s', (gems, cleans) => {
  const { text } = rewrite(`FROM ruby:3\nRUN gem install ${gems}\nCOPY Gemfile Gemfile.lock ./\nRUN bundle install\n`);
  expect([text.includes('--seed'), text.includes('bundle clean')]).toEqual([true, cleans]);
});

test.each([
  ['python:3.13-slim', '', false],
  ['public.ecr.aws/docker/library/python:3.13', '', false],
  ['apache/airflow:3.0.0', '', true],
  ['bitnami/python', '', true],
  ['apache/airflow:3.0.0', 'USER root', false],
  ['example.org/base', 'RUN apt-get update', false],
])('on %s, after "%s", whether pip keeps --no-cache-dir: %s', (base, line, keeps) => {
  const { text } = rewrite(
    `FROM ${base}\n${line}\nCOPY requirements.txt .\nRUN pip install --no-cache-dir -r requirements.txt\n`,
  );
  expect([text.includes('--no-cache-dir'), text.includes('.cache/pip'), text.includes('--seed')]).toEqual([
    keeps,
    !keeps,
    true,
  ]);
});
