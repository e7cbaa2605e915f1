// Runs test/bench/<name>.bench.ts, or all of them, each in an engine of its own.
// A line `// engine: --online` in a benchmark gives options to scripts/engine, and `// engine: none` asks for no engine.
import { spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';

const SUFFIX = '.bench.ts';
const known = readdirSync('test/bench')
  .filter((file) => file.endsWith(SUFFIX))
  .map((file) => file.slice(0, -SUFFIX.length));
const [wanted, ...benchmarkArgs] = process.argv.slice(2);
if (wanted && !known.includes(wanted)) {
  console.error(`There is no benchmark named ${wanted}. Choose from: ${known.join(', ')}.`);
  process.exit(2);
}

function engineCommand(source) {
  const options =
    readFileSync(source, 'utf8')
      .match(/^\/\/ engine: (.*)$/m)?.[1]
      .split(' ') ?? [];
  const alreadyInOne = process.env.DIBBLE_ENGINE && (options.length === 0 || process.env.DIBBLE_ENGINE_ONLINE);
  return options[0] === 'none' || alreadyInOne ? [] : ['scripts/engine', ...options];
}

// Under node_modules, the bundles find the project's packages.
for (const name of wanted ? [wanted] : known) {
  const source = `test/bench/${name}${SUFFIX}`;
  const outfile = `node_modules/.cache/bench/${name}.mjs`;
  await build({ entryPoints: [source], outfile, bundle: true, platform: 'node', format: 'esm', packages: 'external' });
  const TMPDIR = mkdtempSync(join(tmpdir(), 'dibble-bench-'));
  const [program, ...args] = [...engineCommand(source), process.execPath, outfile, ...benchmarkArgs];
  const { status } = spawnSync(program, args, { stdio: 'inherit', env: { ...process.env, TMPDIR } });
  rmSync(TMPDIR, { recursive: true, force: true });
  if (status !== 0) process.exitCode = 1;
}
