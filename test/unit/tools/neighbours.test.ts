// What the other commands of a RUN mean for a seed.
import { expect, test } from 'vitest';
import { readCommands } from '../../../src/shell/read.ts';
import { assess } from '../../../src/tools/seeding/assess.ts';
import { keepableBeside } from '../../../src/tools/seeding/neighbours.ts';

const assessed = (script: string, isFlagged = false) =>
  assess(readCommands({ args: ['sh', '-c', script], env: ['HOME=/root'], workdir: '/app' }), {
    isFlagged,
    isShipped: true,
  });

test.for([
  ['apt-get update && apt-get install -y git && npm ci && rm -rf /var/lib/apt/lists/*', true],
  ['ls -la && node -v && mkdir -p node_modules && chown node . && npm ci', true],
  ['npm ci && chown -R node . && find . -name "*.md" -delete', true],
  ['npm ci && cp -r node_modules /out/ && cp config.json dist/', true],
  ['chown -R node . && npm ci', false],
  ['[ -d node_modules ] || npm ci', false],
  ['ls > listing && npm ci', false],
  ['rm -rf node_*/leaf/lib && npm ci', false],
  ['rm -rf ./"$(cat list)" && npm ci', false],
  ['npm ci && echo x >> node_modules/leaf/index.js', false],
  ['npm ci && sed -i s/a/b/ node_modules/*/index.js', false],
  ['npm ci && cp patched.js node_modules/leaf/index.js', false],
  ['npm ci && tar xzf patches.tgz', false],
  ['npm ci && cp -r node_modules /out/ && find node_modules -name "*.md" -delete', false],
] as const)('after `%s`, a package may be kept: %s', ([script, isKeepable]) => {
  const { commands, works } = assessed(script);
  expect(keepableBeside(commands, works[0].command)('/app/node_modules/leaf')).toBe(isKeepable);
});

test.for([
  ['./prepare && npm ci', 'it follows `prepare`'],
  ['grep -v x list | xargs touch && npm ci', 'it follows `xargs touch`'],
  ['sed -i "w /x" a && npm ci', 'it follows `sed -i`'],
  ['npm ci --install-links', 'not been tested with the option --install-links'],
  ['npm ci $(cat flags)', 'a word that is known only when it runs'],
  ['npm ci production', 'it names packages'],
  ['for a in b c; do npm ci; done', 'it runs in a loop'],
  ['sh -c "npm ci"', 'it runs inside quotes'],
  ['timeout 600 npm ci', 'it runs behind `timeout`'],
])('`%s` has no seed, as %s', ([script, reason]) => {
  expect(assessed(script)).toMatchObject({ works: [], isUnknown: false });
  expect(assessed(script).verdicts.at(-1)?.refusal?.reason).toContain(reason);
});

test('a comment, a quoted text and a heredoc are no commands', () => {
  expect(assessed('echo "npm ci" # npm ci\ncat <<END >a\nnpm ci\nEND').verdicts).toEqual([]);
});

test('--seed trusts an unknown command, but not a known one in an untested form', () => {
  expect(assessed('./prepare && npm ci', true)).toMatchObject({ works: [{ folder: '/app' }], isTrusted: true });
  expect(assessed('npm ci && ./finish', true)).toMatchObject({ works: [{ folder: '/app' }], isTrusted: false });
  expect(assessed('make', true)).toMatchObject({ isUnknown: true });
  expect(assessed('su node -c "npm ci"', true)).toMatchObject({ works: [], isUnknown: false });
});
