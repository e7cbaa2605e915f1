import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { readGossFiles } from '../../../src/release/goss/files.ts';
import { makeContext } from '../../support/context.ts';

const OTHERS = {
  'app/t/a.yaml': 'gossfile:\n  b.yaml: {}\n  ../goss.yaml: {}',
  'app/t/b.yaml': '',
  'app/t/c.txt': '',
  'all.yaml': '',
};

function read(text, more = {}) {
  const main = join(makeContext({ ...OTHERS, ...more, 'app/goss.yaml': text }), 'app/goss.yaml');
  return readGossFiles(main, readFileSync(main, 'utf8'));
}

test.for([
  ['file: {}', 'goss.yaml'],
  ['gossfile:\n  t/a.yaml: {}', 'goss.yaml t/a.yaml t/b.yaml'],
  ['gossfile:\r\n  "t/*.yaml":\r\n', 'goss.yaml t/a.yaml t/b.yaml'],
  ['{"gossfile": {"named": {"file": "t/b.yaml"}}}', 'goss.yaml t/b.yaml'],
  ['gossfile:\n  ../all.yaml: {}', 'app/goss.yaml all.yaml'],
  ['gossfile:\n  /etc/passwd: {}\n  absent/x.yaml: {}', 'goss.yaml'],
  ['gossfile:\n{{ if .Env.A }}\n  t/{{ .Env.B }}.txt: {}\n{{ end }}\nfile:\n  {{ .Env.C }}: {}', 'goss.yaml t/c.txt'],
  ['not: [yaml', 'goss.yaml'],
])('%j takes %s', ([text, paths]) => expect([...read(text).texts.keys()].join(' ')).toBe(paths));

test('the digest follows an included file, but not how it was saved', () => {
  const digestWith = (content) => read('gossfile:\n  t/b.yaml: {}', { 'app/t/b.yaml': content }).digest;
  expect(digestWith('\uFEFFfile:\r\n')).toBe(digestWith('file:\n'));
  expect(digestWith('user:\n')).not.toBe(digestWith('file:\n'));
});
