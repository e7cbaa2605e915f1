import type { AddNode, CopyNode } from '../ast.ts';
import { BuildError } from '../diagnostic.ts';
import { type Flags, parseFlags } from '../flags.ts';
import { type Heredoc, parseHeredocOpener } from '../heredoc.ts';
import type { Statement } from '../statement.ts';
import { parseList, syntaxError } from './arguments.ts';

const SHARED_FLAGS = { chown: 'string', chmod: 'string', link: 'boolean', exclude: 'list' } as const;

type Paths = Pick<CopyNode, 'statement' | 'sources' | 'inlineFiles' | 'destination'>;

export function parseCopy(statement: Statement): CopyNode {
  const paths = parsePaths(statement);
  const kinds = { ...SHARED_FLAGS, from: 'string', parents: 'boolean', seed: 'string', delta: 'boolean' } as const;
  const flags = parseFlags(statement.flags, kinds);
  const { from, parents = false, seed, delta = false } = flags;
  if (delta && seed !== undefined) {
    throw new BuildError('seed', 'COPY takes --delta or --seed, but not both', {
      hint: 'Remove --delta. To lay the image out by package, add ARG DIBBLE_AUTO=layers above the first FROM.',
    });
  }
  return { kind: 'copy', ...paths, ...sharedFlags(flags), from: from || undefined, parents, seed, delta };
}

export function parseAdd(statement: Statement): AddNode {
  const paths = parsePaths(statement);
  const kinds = { ...SHARED_FLAGS, checksum: 'string', 'keep-git-dir': 'boolean', unpack: 'boolean' } as const;
  const flags = parseFlags(statement.flags, kinds);
  const { checksum = '', 'keep-git-dir': keepGitDir, unpack } = flags;
  return { kind: 'add', ...paths, ...sharedFlags(flags), checksum, keepGitDir, unpack };
}

function sharedFlags(flags: Flags<typeof SHARED_FLAGS>): Pick<CopyNode, keyof typeof SHARED_FLAGS> {
  const { chown = '', chmod = '', link = false, exclude } = flags;
  return { chown, chmod, link, exclude };
}

function parsePaths(statement: Statement): Paths {
  const keyword = statement.keyword.toUpperCase();
  const words = parseList(statement);
  const destination = words.pop();
  if (destination === undefined || words.length === 0) {
    throw syntaxError(
      `${keyword} requires at least two arguments, but only one was provided. Destination could not be determined`,
    );
  }
  if (parseHeredocOpener(destination)) throw syntaxError(`${keyword} cannot accept a heredoc as a destination`);

  const sources: string[] = [];
  const inlineFiles: Heredoc[] = [];
  for (const word of words) {
    const opener = parseHeredocOpener(word);
    if (!opener) sources.push(word);
    else
      inlineFiles.push({
        ...opener,
        body: statement.heredocs.findLast(({ name }) => name === opener.name)?.body ?? '',
      });
  }
  return { statement, sources, inlineFiles, destination };
}
