import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { compile } from '../../src/index.ts';

const pages = ['README.md', ...readdirSync('docs').map((file) => `docs/${file}`)]
  .filter((page) => page.endsWith('.md') && existsSync(page))
  .map((page) => ({ page, text: readFileSync(page, 'utf8') }));

const blocks = pages.flatMap(({ page, text }) =>
  [...text.matchAll(/^( *)```(\w+)(.*)\n([\s\S]*?)^\1```/gm)].map(
    ({ 1: indent, 2: language, 3: info, 4: body, index }) => ({
      place: `${page}:${text.slice(0, index).split('\n').length}`,
      language: language.toLowerCase(),
      isValid: !info.includes('invalid'),
      body: body.replace(new RegExp(`^${indent}`, 'gm'), ''),
    }),
  ),
);

/** A diff of a Dockerfile shows two of them. */
const side = (diff: string, other: string) =>
  diff.replace(new RegExp(`^[${other}].*\\n`, 'gm'), '').replace(/^./gm, '');

const dockerfiles = blocks.flatMap((block) => {
  if (block.language === 'dockerfile') return [block];
  const isDiffOfOne = block.language === 'diff' && /^.(?:FROM|COPY|RUN) /m.test(block.body);
  return isDiffOfOne ? ['+', '-'].map((other) => ({ ...block, body: side(block.body, other) })) : [];
});

test('the manual shows Dockerfiles', () => {
  expect(dockerfiles.length).toBeGreaterThan(15);
});

// A block that is meant to be refused starts with ```dockerfile invalid.
test.each(dockerfiles)('the Dockerfile at $place compiles, unless it is shown as wrong', async ({ body, isValid }) => {
  const compiled = compile(/^FROM /im.test(body) ? body : `FROM scratch\n${body}`);
  if (isValid) expect((await compiled).config).toContain('"rootfs"');
  else await expect(compiled).rejects.toMatchObject({ name: 'DockerfileError' });
});

test('no page installs the package by its bare name, which is not ours', () => {
  for (const { text } of pages) expect(text).not.toMatch(/\b(?:npm (?:i|install|add)(?: -\S+)*|npx) dibble\b/);
});
