// Every flag and form of COPY gives the plain files, whether it is run or its source is read in place.
import { describe, expect, test } from 'vitest';
import { tryBuild } from '../../support/build.ts';
import { type Files, writeFiles } from '../../support/context.ts';
import { filesIn, layeredProject, layoutStepsRun, newLayers, somePackages } from '../../support/layers.ts';

const BEFORE: Files = {
  'src/bulk.js': 'bulk',
  'src/main.js': 'one',
  'src/gone.js': 'gone',
  'src/notes.md': 'one',
  'src/deep/er/old.js': 'old',
  'src/docs/only.md': 'one',
  'other/main.js': 'other',
  'other/extra.js': 'one',
  'top.txt': 'one',
  'gone.txt': 'one',
  current: { link: 'src' },
};
const CHANGES: Files = {
  'src/main.js': 'two',
  'src/gone.js': null,
  'src/notes.md': 'two',
  'src/deep/er': null,
  'src/docs/new/now.js': { content: 'new', mode: 0o755 },
  'other/main.js': null,
  'other/extra.js': 'two',
  'top.txt': 'two',
  'gone.txt': null,
  'new.txt': 'new',
};

const BASE = `FROM busybox
RUN --network=none echo app:x:70:71::/: >> /etc/passwd && echo staff:x:72: >> /etc/group && mkdir -p /real/dir && ln -s real /link && ln -s /link/dir /abs`;

const SOURCE = 'FROM scratch AS source\nCOPY --chown=3:4 . /in\nCOPY --chmod=700 src/deep /in/deep';

describe('from the context', () => {
  test.for([
    ['owners and modes', '--chown=app:staff src /new/folder', '--chown=5 --chmod=750 src top.txt /real/'],
    ['--link', '--link src /link/', '--link --chown=5:6 . /app'],
    ['--parents', '--parents **/*.js /a/', '--parents src/./deep src/./*.js other/ /b/', '--parents . /c/'],
    ['--exclude', '--exclude=**/*.md --exclude=other . /a', '--exclude=top.txt --exclude=*.md src *.txt /b/'],
    ['wildcards and several sources', 'src/*.js *.txt nothing* /a/', 'src other /b/', 's*/ o* /c/'],
    ['symlinks', 'current /a', 'src /link/app', 'src top.txt /abs/', 'top.txt /link', 'src/bulk.js /renamed'],
    ['one over another', '. /', '--chown=9 other /current/', '--link top.txt /src/main.js'],
    ['other sources', '["src", "with space"]', '--from=busybox /etc/passwd /a/', 'src <<EOF /b/\ninline\nEOF'],
  ])('%s', async ([, ...copies]) => {
    const copy = `WORKDIR /link\nUSER app\n${copies.map((words) => `COPY --delta ${words}`).join('\n')}`;
    const step = layeredProject(`${BASE}\n${copy}\n`, BEFORE, 'off');
    await step();
    const second = await step(CHANGES);
    expect(second.warnings).toEqual([]);
    expect(second.layers).not.toEqual([]);
  });
});

describe('from a stage', () => {
  // A COPY with + is read in place. One with - must be run, as only the engine knows its rules.
  test.for([
    [
      'owners',
      '+ /in/src /new/folder',
      '+ --chown=app:staff /in/src /a/',
      '+ --chown=5 /in/other .',
      '+ --chown=app /in/deep/ /d',
    ],
    ['links', '+ /in/current /a', '+ /in/src /abs/', '+ --link --chown=5:6 /in /app', '+ --link /in/other /x'],
    ['one inside another', '+ /in/other /app', '+ /in/src /app/inner', '- /in/top.txt /app/', '+ /in/deep /app'],
    ['one over another', '- /in/src /app', '- /in/src/main.js /app/', '+ /in/other /b', '+ /in/deep /b'],
    [
      'other forms',
      '- --chmod=750 /in/src /a',
      '- /in/s* /b/',
      '- /in/src /in/other /c/',
      '- --exclude=*.md /in/src /d',
    ],
    ['over the base', '- /in/over /', '- /in/program /bin/', '+ /in/src /etc'],
  ])('%s', async ([, ...copies]) => {
    const lines = copies.map((row) => `COPY --from=source ${row.slice(2)}`);
    const files = { ...BEFORE, 'over/etc/group': 'replaced', program: 'no folder', 'other/bulk.js': 'other' };
    const step = layeredProject(`${SOURCE}\n${BASE}\nWORKDIR /link\n${lines.join('\n')}\n`, files);
    await step();
    const { names, warnings } = await step({ ...CHANGES, 'other/main.js': 'two' });
    expect(warnings).toEqual([]);
    expect(lines.map((line) => (names.includes(`] ${line}\n`) ? '-' : '+'))).toEqual(copies.map((row) => row[0]));
  });

  test('a later step finds a user whom the COPY brings', async () => {
    const step = layeredProject(
      `${SOURCE}\nFROM scratch\nCOPY --from=source /in/root /\nCOPY --from=source --chown=app:app /in/src /app\nUSER app\nWORKDIR /home`,
      { ...BEFORE, 'root/etc/passwd': 'app:x:1500:1500::/:/bin/sh\n', 'root/etc/group': 'app:x:1501:\n' },
    );
    expect((await step()).image.files.get('/app/main.js')).toMatchObject({ uid: 1500, gid: 1501 });
  });

  test('a command after the COPY sees its files', async () => {
    const step = layeredProject(`${SOURCE}\nFROM busybox\nCOPY --from=source /in /app\nRUN ls -R /app >/seen`, BEFORE);
    const { image, names } = await step();
    expect(image.text('/seen')).toContain('main.js');
    expect(names).not.toContain('read in place');
  });

  test('nothing else of the stage reaches a layer, and one that makes the same files again changes none', async () => {
    const step = layeredProject(
      `FROM busybox AS build
COPY . /in
RUN mkdir /out && cp -r /in/node_modules /in/code /out && cp /in/private /secret && touch -d "@$(cat /in/time)" /out/code
FROM scratch
COPY --from=build /out /app`,
      { ...somePackages(3), code: '1', private: 'password-1', time: '1000000001' },
    );
    const first = await step();
    const again = await step({ private: 'password-2', time: '1000000002' });
    expect(again.imageIds).toEqual(first.imageIds);
    expect(layoutStepsRun(again)).toEqual(['[layers] sort the files by package']);

    const edited = await step({ code: '2', time: '1000000003' });
    expect(newLayers(edited.layers, first.layers).map(({ tree }) => filesIn(tree))).toEqual([['/app/code']]);
    for (const { image, expected } of [first, again, edited])
      expect(image.files.get('/app/code')?.mtime).toEqual(expected.files.get('/app/code')?.mtime);
  });
});

describe("fails with the plain COPY's error", () => {
  test.for<[string, string, Files]>([
    ['a source that is gone', 'COPY src gone.txt /app/', { 'gone.txt': null }],
    ['a file over a folder of the base', 'COPY . /', { real: 'file' }],
    ['a folder over a file of the base', 'COPY . /', { 'etc/passwd/inner': 'x' }],
    ['a folder of a stage that is gone', 'COPY --from=source /in/other /app', { other: null }],
    ["a stage's file over a folder of the base", 'COPY --from=source /in /', { real: 'file' }],
    ["a stage's folder over a file of the base", 'COPY --from=source /in /etc/passwd', {}],
  ])('%s', async ([, copy, changes]) => {
    const { dir } = layeredProject(`${SOURCE}\n${BASE}\n${copy}\n`, BEFORE);
    await tryBuild(dir);
    writeFiles(dir, changes);
    const [ours, plain] = [await tryBuild(dir), await tryBuild(dir, { buildArgs: { DIBBLE_AUTO: 'off' } })];
    const reason = ({ messages }: typeof ours) => messages.match(/ERROR: .*/)?.[0].replace(/(?:\/|ref )\S*/g, '');
    expect(plain.status).toBe(1);
    expect([ours.status, ours.markedLines, reason(ours)]).toEqual([plain.status, plain.markedLines, reason(plain)]);
  });
});
