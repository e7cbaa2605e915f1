import { posix } from 'node:path';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinPath } from '../../../src/base/paths.ts';
import { imageJson } from '../../../src/compile/image/config.ts';
import { marshal } from '../../../src/llb/marshal.ts';
import { BuildError } from '../../../src/syntax/diagnostic.ts';
import { parseDockerfile } from '../../../src/syntax/parser.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';
import { offlineHost } from '../../../src/workspace/offline.ts';
import { nearDockerfile } from '../../support/arbitraries.ts';
import { compileText } from '../../support/compile.ts';

const seeded = (numRuns) => ({ seed: 20261221, numRuns });

test('the parser throws nothing but a diagnostic with a line of the file', () => {
  const property = fc.property(fc.oneof(nearDockerfile, fc.uint8Array()), (content) => {
    const file = sourceFile('Dockerfile', content);
    try {
      parseDockerfile(file);
    } catch (error) {
      expect(error).toBeInstanceOf(BuildError);
      expect(error.spans[0].startLine).toBeGreaterThanOrEqual(1);
      expect(error.spans[0].endLine).toBeLessThanOrEqual(file.text.split('\n').length);
    }
  });
  fc.assert(property, seeded(3000));
});

test('the compiler gives a diagnostic, or the same bytes every time', async () => {
  let compiled = 0;
  const bytesOf = async (text) => {
    const { state, image } = await compileText(text);
    return { definition: marshal(state).definition, config: imageJson(image) };
  };
  const property = fc.asyncProperty(nearDockerfile, async (text) => {
    const first = await bytesOf(text).catch((error) => expect(error).toBeInstanceOf(BuildError) && undefined);
    if (!first) return;
    compiled++;
    expect(await bytesOf(text)).toEqual(first);
  });
  await fc.assert(property, seeded(2000));
  expect(compiled).toBeGreaterThan(200);
});

test('the order in which images resolve changes no byte', async () => {
  const text =
    'FROM a AS a\nCOPY x y /\nFROM b AS b\nCOPY z /\nFROM c\nCOPY --from=a /x /\nRUN --mount=from=b,target=/b true';
  const expected = marshal((await compileText(text)).state).definition;
  const property = fc.asyncProperty(fc.scheduler(), async (scheduler) => {
    const resolveImage = scheduler.scheduleFunction(offlineHost().resolveImage);
    const { state } = await scheduler.waitFor(compileText(text, {}, { resolveImage }));
    expect(marshal(state).definition).toEqual(expected);
  });
  await fc.assert(property, seeded(20));
});

const CLEAN = '# escape=`\nFROM base\nENV é="a b" `\n  B=2\nRUN echo $é `\n  && true\nCOPY ["naïve file", "/"]\n';

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${CLEAN}`)],
  ['CRLF', Buffer.from(CLEAN.replaceAll('\n', '\r\n'))],
  ['CR alone', Buffer.from(CLEAN.replaceAll('\n', '\r'))],
  ['trailing blanks', Buffer.from(CLEAN.replaceAll('\n', ' \t\n'))],
  ['no last line end', Buffer.from(CLEAN.trim())],
  ['lower case', Buffer.from(CLEAN.replace(/^[A-Z]+ /gm, (word) => word.toLowerCase()))],
  ['UTF-16 from PowerShell', Buffer.from(`\ufeff${CLEAN.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['big-endian UTF-16', Buffer.from(`\ufeff${CLEAN}`, 'utf16le').swap16()],
])('a Dockerfile with %s compiles like a clean one', async (_, bytes) => {
  const [clean, saved] = [await compileText(CLEAN), await compileText(bytes)];
  expect(marshal(saved.state).definition.def).toEqual(marshal(clean.state).definition.def);
  expect(imageJson(saved.image)).toBe(imageJson(clean.image));
});

test('UTF-16 with no mark is refused, with its cause', async () => {
  for (const bytes of [Buffer.from(CLEAN, 'utf16le'), Buffer.from(CLEAN, 'utf16le').swap16()])
    await expect(compileText(bytes)).rejects.toThrow('seems to be UTF-16 with no byte-order mark');
});

test("joined paths are Node's, less a last slash", () => {
  const part = fc.string({ unit: fc.constantFrom('a', '/', '.'), maxLength: 5 });
  const property = fc.property(fc.array(part, { maxLength: 3 }), (parts) => {
    expect(joinPath(...parts)).toBe(posix.join(...parts).replace(/(.)\/$/, '$1'));
  });
  fc.assert(property, seeded(3000));
});
