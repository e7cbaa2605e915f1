// engine: none
// How the compiler's time and memory grow with its input. Each run is a process of its own, as a build's is.
import { execFileSync } from 'node:child_process';
import { median, printTable } from '../support/bench.ts';
import { AWKWARD, compileInput, PAST_LIMITS, SHAPES } from '../support/large-inputs.ts';

const INPUTS = { ...PAST_LIMITS, ...AWKWARD };

async function measureHere(name, size) {
  const input = size ? SHAPES[name].make(Number(size)) : INPUTS[name]();
  const [start, before] = [process.cpuUsage(), process.memoryUsage.rss()];
  const outcome = await compileInput(input).then(
    () => 'compiled',
    (error) => error.message.slice(0, 70),
  );
  const { user, system } = process.cpuUsage(start);
  const elapsed = process.uptime();
  const peak = process.resourceUsage().maxRSS * 1024;
  console.log(
    JSON.stringify({
      outcome,
      elapsed,
      seconds: (user + system) / 1e6,
      peak: peak / 1e6,
      added: (peak - before) / 1e6,
    }),
  );
}

function measure(runs, ...args) {
  const results = Array.from({ length: Number(process.env.BENCH_RUNS ?? runs) }, () => {
    try {
      return JSON.parse(
        execFileSync(process.execPath, [process.argv[1], '--one', ...args], { timeout: 40_000, stdio: 'pipe' }),
      );
    } catch (error) {
      return { outcome: `died: ${error.code ?? error.signal}` };
    }
  });
  const middle = (key) => median(results.map((result) => result[key]));
  const figures = ['elapsed', 'seconds', 'peak', 'added'].map((key) => [key, middle(key)]);
  return { outcome: results[0].outcome, ...Object.fromEntries(figures) };
}

if (process.argv[2] === '--one') await measureHere(...process.argv.slice(3));
else {
  const growth = Object.entries(SHAPES).map(([name, { sizes }]) => {
    const [small, large] = sizes.map((size) => measure(5, name, `${size}`));
    const both = (key, digits) =>
      `${small[key].toFixed(digits)}, ${large[key].toFixed(digits)} (${(large[key] / small[key]).toFixed(1)} times)`;
    return [`${sizes.join(' and ')} ${name}`, both('seconds', 3), both('added', 0), large.outcome];
  });
  printTable(['Ten times the input', 'CPU seconds', 'Added MB', 'Outcome'], growth);
  console.log();
  const refusals = Object.keys(INPUTS).map((name) => {
    const { outcome, elapsed, seconds, peak } = measure(3, name);
    return [name, elapsed.toFixed(2), seconds.toFixed(2), peak.toFixed(0), outcome];
  });
  printTable(['Past a limit, or awkward', 'Seconds since Node started', 'CPU seconds', 'Peak MB', 'Outcome'], refusals);
}
