import { join } from 'node:path';
import { instance } from '@viz-js/viz';
import { expect, test } from 'vitest';
import { makeContext } from '../../support/context.ts';
import { dibble } from '../../support/engine.ts';

const root = makeContext({
  'base/Dockerfile': 'FROM busybox\nLABEL name=base\nARG WORD\nRUN echo "$WORD\\"];" \'\\\'',
  'app/Dockerfile': 'FROM example.org/base:DIB_MANAGED_VERSION\nRUN make &lt;',
  'bad/Dockerfile': 'FROM busybox\nCOPY --form=a b c',
});
const app = ['llb', join(root, 'app'), '--build-context', `workspace=${root}`, '--build-arg', 'WORD=hi'];

test('JSON lists the ops of a Dockerfile and its parents, with their lines', async () => {
  const steps = JSON.parse((await dibble(app)).stdout).filter(({ op }) => op.exec);
  expect(steps[0].op.exec.meta.env).toContain('WORD=hi');
  expect(steps.map(({ locations: [{ file, startLine }] }) => `${file}:${startLine}`)).toEqual([
    'base/Dockerfile:4',
    `${join(root, 'app/Dockerfile')}:2`,
  ]);
});

test("Graphviz reads the DOT, and a command's quotes stay text", async () => {
  const graph = (await instance()).renderJSON((await dibble([...app, '--format', 'dot'])).stdout);
  expect([graph.objects.length, graph.edges.length]).toEqual([3, 2]);
  expect(graph.objects.at(-1)._ldraw_.at(-1).text).toContain('make &lt;');
});

test.each([
  [[join(root, 'bad')], 1, /Dockerfile:2: .*unknown flag: --form \(did you mean from\?\)/],
  [[root], 1, /there is no Dockerfile in .*\n.*--file/],
  [[root, '--format', 'svg'], 2, /Choices: "json", "dot"/],
  [[root, '--platform', 'a/b/c/d'], 2, /--platform: /],
])('%j fails with a message and no stack', async (args, status, message) => {
  const result = await dibble(['llb', ...args]);
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr).not.toMatch(/^\s+at /m);
});
