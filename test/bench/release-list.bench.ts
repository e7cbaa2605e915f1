// engine: none
// `dibble list` on 1,000 images and 100,000 files, beside `sha256sum` over the same files.
import { randomBytes } from 'node:crypto';
import { compare } from '../support/bench.ts';
import { makeContext, writeFiles } from '../support/context.ts';
import { CHECKOUT } from '../support/engine.ts';
import { mustRun, run } from '../support/process.ts';

const cwd = makeContext({ '.dib.yaml': 'registry_url: registry.example.org' });
for (let image = 0; image < 1000; image++) {
  const from = image === 0 ? 'busybox' : `registry.example.org/image${Math.floor((image - 1) / 4)}:latest`;
  const sources = [...Array(98).keys()].map((n) => [`src/part${n % 7}/file${n}.js`, randomBytes(200 + n * 80)]);
  writeFiles(`${cwd}/docker/image${image}`, {
    Dockerfile: `FROM ${from}\nLABEL name=image${image}\nARG MODE=fast\nWORKDIR /app\nCOPY src ./src\nRUN make $MODE\nCMD ["app"]\n`,
    '.dockerignore': '**/node_modules\n*.log\n',
    ...Object.fromEntries(sources),
  });
}

const list = [`${CHECKOUT}/dist/cli/main.js`, 'list', '-o', 'json'];
const [baseline, ours] = await compare(
  '1,000 images, 100,000 files',
  {
    sha256sum: () => mustRun('sh', ['-c', 'find docker -type f -print0 | xargs -0 sha256sum >/dev/null'], { cwd }),
    'dibble list': () => mustRun(process.execPath, list, { cwd }),
  },
  { runs: 5 },
);
const reportPeak = 'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';
const { stdout, stderr } = await run(process.execPath, ['--import', reportPeak, ...list], { cwd });
console.log(
  `\n${JSON.parse(stdout).length} images in ${ours.median.toFixed(2)} s, where the target is ${(2 * baseline.median + 1).toFixed(2)} s.`,
);
console.log(`Peak memory: ${Math.round(Number(stderr) / 1024)} MB, where the target is 300 MB.`);
