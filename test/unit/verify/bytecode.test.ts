// Python 3.11 wrote these, of `x = ("m", "m", 1 << 70, 1.5) and x in {"m"}`, with versions 4 and 2 of its format.
import { expect, test } from 'vitest';
import { plainCodeOf } from '../../../src/tools/python/marshal.ts';
import { compare, triage } from '../../../src/verify/differences.ts';
import { ContentDigest } from '../../../src/verify/listing.ts';

const SHARED = Buffer.from(
  'a70d0d0a000000000000000000000000630000000000000000000000000200000000000000f30e00000097006500640176005a006402530029032904da016d72010000006c050000000000000000000000000467000000000000f83f3e0100000072010000004e2901da0178a900f3000000007201000000fa083c6d6f64756c653e7205000000010000007312000000f003010101d82122a065a01a8001800180017204000000',
  'hex',
);
const UNSHARED = Buffer.from(
  'a70d0d0a000000000000000000000000630000000000000000000000000200000000000000730e00000097006500640176005a00640253002803000000280400000075010000006d75010000006d6c050000000000000000000000000467000000000000f83f3e0100000075010000006d4e28010000007501000000782800000000730000000075010000006d75080000003c6d6f64756c653e75080000003c6d6f64756c653e010000007312000000f003010101d82122a065a01a8001800180017300000000',
  'hex',
);

function built(file: Buffer) {
  const digest = new ContentDigest('/m.pyc', file.length);
  digest.add(file.subarray(0, 10));
  digest.add(file.subarray(10));
  const facts = { type: 'file', mode: 0o644, owner: '0:0', link: '', ...digest.finish() };
  return { files: new Map([['/m.pyc', facts]]), configs: {} };
}

const judge = (a: Buffer, b: Buffer) => triage(compare(built(a), built(b)), built(a), [], []);

test('the same code with other objects shared is harmless, and is listed', () => {
  expect(judge(SHARED, UNSHARED)).toMatchObject({ suspects: [], harmless: [{ kind: 'spelling' }] });
});

test('a change to any byte of the code, or of the header but for its time, is a difference', () => {
  for (let at = 0; at < UNSHARED.length; at++) {
    if (at >= 8 && at < 12) continue;
    const changed = Buffer.from(UNSHARED);
    changed[at] ^= 2;
    expect(judge(SHARED, changed).suspects, `byte ${at}`).toEqual([{ path: '/m.pyc', kind: 'content' }]);
  }
});

test('a file that is cut short, too long, or refers to itself is not read', () => {
  const endless = Buffer.concat([SHARED.subarray(0, 16), Buffer.from('a9017200000000', 'hex')]);
  const cut = Array.from(SHARED, (_, length) => SHARED.subarray(0, length));
  for (const file of [...cut, Buffer.concat([SHARED, Buffer.of(0)]), endless])
    expect(plainCodeOf(file)).toBeUndefined();
});
