// Real compilers on the mounts that `caches` adds. After each commit the files are those of a build with no mount.
import { utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { type Files, writeFiles } from '../support/context.ts';
import { mustRun } from '../support/process.ts';
import { newCache, onRunners, through } from '../support/runners.ts';
import { loadToolchain } from '../support/toolchains/index.ts';

const dockerfile = (image: string, command: string, result: string) => `FROM ${image} AS build
WORKDIR /app
COPY . .
RUN --network=none ${command}
FROM scratch
COPY --from=build /app/${result} /`;

const ANGULAR_BUILD = {
  builder: '@angular/build:application',
  options: { browser: 'src/main.ts', tsConfig: 'tsconfig.json', index: false, outputPath: 'dist' },
};

const FILLED = /^(?!0\.0 )[\d.]+ MB are new/m;

/** Each program holds the word of one source file, which `main` names. */
const TOOLS = {
  Go: {
    toolchain: 'go',
    command: 'make',
    result: 'out',
    files: { 'go.mod': 'module app\n\ngo 1.22\n', Makefile: 'all:\n\tgo build -o out/app ./src\n' },
    extension: 'go',
    word: (word: string) => `package main\nconst word = "${word}"\n`,
    main: (name: string) => `package main\nfunc main() { print(word) } // ${name}\n`,
    // Of two files, the tags choose the other. No size and no time changes.
    traps: [
      {
        'src/x.go': '//go:build  linux\npackage main\nfunc init() { print("word-x") }\n',
        'src/y.go': '//go:build !linux\npackage main\nfunc init() { print("word-y") }\n',
      },
      {
        'src/x.go': '//go:build !linux\npackage main\nfunc init() { print("word-x") }\n',
        'src/y.go': '//go:build  linux\npackage main\nfunc init() { print("word-y") }\n',
      },
    ],
  },
  ccache: {
    toolchain: 'ccache',
    command: 'CCACHE_NOCOMPRESS=1 make CC="ccache gcc"',
    result: 'out',
    files: {
      Makefile: 'all:\n\tmkdir out; $(CC) -Ifirst -Isrc -c src/main.c; gcc -o out/app main.o\n',
      'first/none': '',
    },
    extension: 'c',
    word: (word: string) => `#define WORD "${word}"\n`,
    main: (name: string) =>
      `#include <stdio.h>\n#include <${name}.c>\nchar ballast[99999] = {1};\nint main() { puts(WORD); }\n`,
    // A new header hides the one that was found before.
    traps: [{ 'first/two.c': '#define WORD "word-y"\n' }],
  },
  'Next.js': {
    toolchain: 'next',
    command: 'npm run build',
    result: '.next/static',
    files: {
      'package.json': '{"scripts": {"build": "next build"}}',
      'next.config.js': 'module.exports = { generateBuildId: () => "id" };',
      'pages/index.tsx': 'export { default } from "../src/main";',
    },
    extension: 'ts',
    word: (word: string) => `export default "${word}";`,
    main: (name: string) => `import word from "./${name}";\nexport default function Page() { return word; }`,
    // Only the way in which the import is resolved changes.
    traps: [{ 'src/two.ts': null, 'src/two/index.ts': 'export default "word-y";' }],
  },
  Angular: {
    toolchain: 'angular',
    command: 'npm run build',
    result: 'dist',
    files: {
      'package.json': '{"scripts": {"build": "ng build"}}',
      'angular.json': JSON.stringify({
        version: 1,
        projects: { shop: { projectType: 'application', root: '', architect: { build: ANGULAR_BUILD } } },
      }),
      'tsconfig.json':
        '{"compilerOptions": {"module": "preserve", "target": "es2022", "skipLibCheck": true}, "files": ["src/main.ts"]}',
    },
    extension: 'ts',
    word: (word: string) => `export default "${word}";`,
    main: (name: string) =>
      `import { NgClass } from "@angular/common";\nimport word from "./${name}";\nconsole.log(NgClass, word);`,
    traps: [],
  },
} as const;

test.for(Object.entries(TOOLS))(
  '%s: files that are reverted, renamed, deleted and dated back give the clean result',
  async ([name, { toolchain, command, result, files, extension, word, main, traps }]) => {
    const image = await loadToolchain(toolchain);
    const lockfile =
      name === 'Angular' &&
      (await mustRun('docker', ['run', '--rm', '--network=none', image, 'cat', '/app/package-lock.json']));
    const path = (file: string) => `src/${file}.${extension}`;
    const at = await onRunners(
      { env: {} },
      {
        ...files,
        ...(lockfile && { 'package-lock.json': lockfile }),
        Dockerfile: dockerfile(image, command, result),
        '.dockerignore': '.git',
      },
    );
    const flags = through(newCache());
    const commits: Files[] = [
      { [path('main')]: main('one'), [path('one')]: word('word-a') },
      { [path('one')]: word('word-b') },
      { [path('one')]: word('word-a'), notes: 'the layer cache has no hit' },
      { [path('one')]: null, [path('two')]: word('word-c'), [path('main')]: main('two') },
      ...traps,
    ];
    const words = [];
    let last: Awaited<ReturnType<typeof at>>;
    for (const [index, edits] of commits.entries()) {
      writeFiles(at.dir, edits);
      for (const [file, text] of Object.entries(edits)) if (text) utimesSync(`${at.dir}/${file}`, 1e9, 1e9);
      last = await at({}, flags);
      expect([last.warned, last.names.includes(`restore the cache of ${name}`)]).toEqual([[], index > 0]);
      if (index === 0) expect(last.logs, 'the tool writes to the mount').toMatch(FILLED);
      words.push(
        [
          ...new Set(
            Object.values(last.files)
              .join()
              .match(/word-[abcxy]/g),
          ),
        ]
          .sort()
          .at(-1),
      );
    }
    expect(words.slice(0, 4)).toEqual(['word-a', 'word-b', 'word-a', 'word-c']);
    if (traps.length > 0) expect(words.at(-1)).toBe('word-y');
    const clean = await at({}, [], { isWarm: true, buildArgs: { DIBBLE_SEED: 'off' } });
    expect(clean.executed).toContainEqual(expect.stringMatching(/\d\] RUN/));
    expect(last.files).toEqual(clean.files);
  },
);
