// Real compilers on a mount that travels from one empty runner to the next. Cargo and make trust the times of files.
import { utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { type Files, writeFiles } from '../support/context.ts';
import { newCache, onRunners, through } from '../support/runners.ts';
import { loadToolchain } from '../support/toolchains/index.ts';

const dockerfile = (image: string, mount: string, command: string) => `FROM ${image} AS build
WORKDIR /app
COPY . .
RUN --network=none --mount=type=cache,target=${mount} ${command} >/said
FROM scratch
COPY --from=build /said /`;

/** Each program prints the word of one source file, which `main` names. */
const TOOLS = {
  Cargo: {
    toolchain: 'rust',
    files: {
      Dockerfile: dockerfile('rust:1', '/app/target', 'ls -A target | grep -q . || echo cold; cargo run --offline'),
      'Cargo.toml': '[package]\nname = "app"\nversion = "1.0.0"\nedition = "2021"\n',
    },
    path: (name: string) => `src/${name}.rs`,
    word: (word: string) => `pub const WORD: &str = "${word}";`,
    main: (name: string) => `mod ${name}; fn main() { print!("{}", ${name}::WORD) }`,
  },
  make: {
    toolchain: 'go',
    files: {
      Dockerfile: dockerfile('golang:1', '/app/out', 'ls -A out | grep -q . || echo cold; make && cat out/said'),
      Makefile: 'out/said: $(wildcard *.txt)\n\tcp $$(cat main.txt).txt $@\n',
    },
    path: (name: string) => `${name}.txt`,
    word: (word: string) => word,
    main: (name: string) => name,
  },
  Go: {
    toolchain: 'go',
    files: {
      Dockerfile: dockerfile('golang:1', '/root/.cache', 'ls -A ~/.cache | grep -q . || echo cold; (go run . 2>&1)'),
      'go.mod': 'module app\n\ngo 1.22\n',
    },
    path: (name: string) => `${name}.go`,
    word: (word: string) => `package main\nconst word = "${word}"\n`,
    main: (name: string) => `package main\nfunc main() { print(word) } // ${name}\n`,
  },
} as const;

test.for(Object.entries(TOOLS))(
  '%s: files that are reverted, renamed and dated back give the clean result',
  async ([, tool]) => {
    const { toolchain, files, path, word, main } = tool;
    await loadToolchain(toolchain);
    const at = await onRunners({ env: {} }, { ...files, '.dockerignore': '.git', [path('main')]: main('one') });
    const flags = through(newCache());
    const said = async (edits: Files) => {
      writeFiles(at.dir, edits);
      for (const [name, text] of Object.entries(edits)) if (text) utimesSync(`${at.dir}/${name}`, 1e9, 1e9);
      const { files: result, logs, warned } = await at({}, flags);
      return [result.said, ...(/^cold$/m.exec(logs) ?? []), ...warned];
    };
    expect(await said({ [path('one')]: word('a') })).toEqual(['a', 'cold']);
    expect(await said({ [path('one')]: word('b') })).toEqual(['b']);
    expect(await said({ [path('one')]: word('a'), notes: 'the layer cache has no hit' })).toEqual(['a']);
    expect(await said({ [path('one')]: null, [path('two')]: word('c'), [path('main')]: main('two') })).toEqual(['c']);
  },
);
