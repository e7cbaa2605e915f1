import { expect, test } from 'vitest';
import { build } from '../support/build.ts';
import { writeFiles } from '../support/context.ts';
import { makeProject } from '../support/servers.ts';
import { loadToolchain } from '../support/toolchains/index.ts';
import { ownBase, runIn } from './support/project.ts';

test('COPY --delta leaves every .pyc valid for its source, though the stage above was built anew', async () => {
  await loadToolchain('python');
  const check = `import glob, importlib.util, os, struct
for path in sorted(glob.glob("/app/m*.py")):
    stamp = struct.unpack("<II", open(importlib.util.cache_from_source(path), "rb").read()[8:16])
    print(os.path.basename(path), stamp == (int(os.stat(path).st_mtime), os.stat(path).st_size))`;
  const Dockerfile = `FROM python:3.13-slim AS build
COPY version check.py /app/
RUN cd /app && seq 100000 > ballast && echo 1 > m1.py && cp version m2.py && touch -d @$(cat version) m*.py && python -m compileall -q .
FROM python:3.13-slim
COPY --delta --from=build /app /app
CMD ["python", "/app/check.py"]`;
  const dir = await makeProject({ Dockerfile, 'check.py': check, version: '1700000000' });
  const options = { args: [await ownBase(Dockerfile)] };
  await build(dir, options);
  const { tag, steps } = await build(writeFiles(dir, { version: '1700000500' }), options);
  expect(steps.map(({ name }) => name).join()).toContain('read in place: COPY');
  expect(await runIn(tag)).toBe('m1.py True\nm2.py True');
});
