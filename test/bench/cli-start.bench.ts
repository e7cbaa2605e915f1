// engine: none
import { execFileSync } from 'node:child_process';
import { compare } from '../support/bench.ts';

execFileSync('npm', ['run', '--silent', 'build']);

// Node reads extra certificates as it starts, which would add the same time to every row and flatter the ratios.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined };
const node =
  (...args: string[]) =>
  () =>
    execFileSync(process.execPath, args, { env });

await compare(
  'Starting the CLI',
  {
    'node -e 0': node('-e', '0'),
    'dibble --version': node('dist/cli/main.js', '--version'),
    'dibble --help': node('dist/cli/main.js', '--help'),
    'dibble build --help': node('dist/cli/main.js', 'build', '--help'),
  },
  { runs: 51, warmups: 3 },
);
