import type { AddNode, CopyNode } from '../ast.ts';
import { type Flags, parseFlags } from '../flags.ts';
import { type Heredoc, parseHeredocOpener } from '../heredoc.ts';
import type { Statement } from '../statement.ts';
import { parseList, syntaxError } from './arguments.ts';

const SHARED_FLAGS = { chown: 'string', chmod: 'string', link: 'boolean', exclude: 'list' } as const;

type Transfer = Pick<CopyNode, 'statement' | 'sources' | 'inlineFiles' | 'destination' | keyof typeof SHARED_FLAGS>;

export function parseCopy(statement: Statement): CopyNode {
  const flags = parseFlags(statement.flags, { ...SHARED_FLAGS, from: 'string', parents: 'boolean', seed: 'string' });
  const { from, parents = false, seed } = flags;
  return { kind: 'copy', ...parseTransfer(statement, flags), from: from || undefined, parents, seed };
}

export function parseAdd(statement: Statement): AddNode {
  const kinds = { ...SHARED_FLAGS, checksum: 'string', 'keep-git-dir': 'boolean', unpack: 'boolean' } as const;
  const flags = parseFlags(statement.flags, kinds);
  const { checksum = '', 'keep-git-dir': keepGitDir, unpack } = flags;
  return { kind: 'add', ...parseTransfer(statement, flags), checksum, keepGitDir, unpack };
}

function parseTransfer(statement: Statement, flags: Flags<typeof SHARED_FLAGS>): Transfer {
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
  const { chown = '', chmod = '', link = false, exclude } = flags;
  return { statement, sources, inlineFiles, destination, chown, chmod, link, exclude };
}
