import { expect, test } from 'vitest';
import { LIMITS } from '../../../src/syntax/limits.ts';
import { compileInput, PAST_LIMITS, SHAPES } from '../../support/large-inputs.ts';

test.each(Object.entries(LIMITS))('an input past %s is refused by name', async (name, { what }) => {
  await expect(compileInput(PAST_LIMITS[name]())).rejects.toMatchObject({
    code: 'limit',
    message: expect.stringContaining(what),
  });
});

test.each([
  ['instructions', 7503],
  ['stages', 2002],
  ['ENV lines', 3],
  ['parents in a chain', 202],
  ['levels of a diamond of parents', 62],
])('the largest size of "%s" compiles, to %i ops', async (name, ops) => {
  const { make, sizes } = SHAPES[name];
  expect((await compileInput(make(sizes[1]))).ops).toBe(ops);
});

test('each parent of a diamond compiles once', async () => {
  const { compilations } = await compileInput(SHAPES['levels of a diamond of parents'].make(20));
  expect([...compilations.values()]).toEqual(Array(40).fill(1));
});

test('a chain of 6,000 stages overflows no stack', async () => {
  expect((await compileInput(SHAPES.stages.make(6000))).ops).toBe(12_002);
});
