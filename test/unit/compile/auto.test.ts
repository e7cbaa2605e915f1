import { expect, test } from 'vitest';
import { readAuto } from '../../../src/compile/auto.ts';
import { Globals } from '../../../src/compile/variables/globals.ts';
import { parseDockerfile } from '../../../src/syntax/parser.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';

function read(text: string, given: Record<string, string> = {}) {
  const dockerfile = parseDockerfile(sourceFile('Dockerfile', text));
  const buildArgs = new Map(Object.entries(given));
  const globals = new Globals(dockerfile, { buildArgs, buildPlatform: { os: 'linux', architecture: 'amd64' } });
  const warnings: string[] = [];
  return { ...readAuto(dockerfile, globals, buildArgs, ({ message }) => warnings.push(message)), warnings };
}
const withAuto = (DIBBLE_AUTO: string) => read('FROM scratch', { DIBBLE_AUTO });

test('words may have commas or spaces between them, in any letter case', () => {
  expect(['layers', 'SEEDS, Layers', 'caches\tlayers,', '', ' Off '].map((text) => withAuto(text).layers)).toEqual([
    true,
    true,
    true,
    false,
    false,
  ]);
});

test('each word is known, and an ARG in a stage is not passed over in silence', () => {
  expect(withAuto('seeds,layers,caches')).toMatchObject({ seeds: true, layers: true, caches: true, warnings: [] });
  expect(read('FROM scratch\nARG DIBBLE_AUTO=layers')).toMatchObject({
    layers: false,
    warnings: ['ARG DIBBLE_AUTO has no effect inside a stage'],
  });
});

test.for([
  ['cache', /unknown word "cache" \(did you mean caches\?\)/],
  ['layers;seeds', /unknown word "layers;seeds" \(did you mean layers\?\)/],
  ['off,layers', /DIBBLE_AUTO has off beside other words/],
] as const)('%s is an error', ([text, message]) => {
  expect(() => withAuto(text)).toThrow(message);
});

test('DIBBLE_MAX_LAYERS is a whole number, and the build arg wins', () => {
  const text = 'ARG DIBBLE_MAX_LAYERS=8\nFROM scratch';
  expect(
    [read('FROM scratch'), read(text), read(text, { DIBBLE_MAX_LAYERS: '100' })].map(({ mostLayers }) => mostLayers),
  ).toEqual([24, 8, 100]);
  for (const DIBBLE_MAX_LAYERS of ['0', '-1', '2.5', '101', 'many', '0x10'])
    expect(() => read(text, { DIBBLE_MAX_LAYERS })).toThrow(
      `DIBBLE_MAX_LAYERS must be a whole number from 1 to 100, not "${DIBBLE_MAX_LAYERS}"`,
    );
});
