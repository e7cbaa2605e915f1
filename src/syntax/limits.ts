import { BuildError, within } from './diagnostic.ts';
import type { SourceFile, Span } from './source-file.ts';

const MIB = 1024 * 1024;

/** Far above real use, and low enough that no input exhausts the builder. docs/diagnostics.md lists them for users. */
export const LIMITS = {
  fileSize: { most: 4 * MIB, what: 'bytes in a Dockerfile, ignore file or goss file' },
  instructions: { most: 20_000, what: 'instructions in a build, with its parents and ONBUILD triggers' },
  nesting: { most: 100, what: 'levels of ${...} inside one another' },
  wordPieces: { most: 500_000, what: 'quotes, escapes, slashes and variables in one value' },
  valueSize: { most: 4 * MIB, what: 'characters in an expanded value' },
  expandedSize: { most: 32 * MIB, what: 'characters of expanded values and commands in a build' },
  patternWork: { most: 20_000_000, what: 'steps to match the ${...} patterns of a build' },
  variableUses: { most: 200_000, what: 'uses of variables in a build' },
  inherited: { most: 600_000, what: 'variables, labels, ports and volumes that stages inherit, all added up' },
  parentDepth: { most: 500, what: 'managed parents in a chain' },
  triggers: { most: 1000, what: 'ONBUILD triggers in a base image' },
  ports: { most: 131_072, what: 'ports in one EXPOSE' },
  graphSize: { most: 15 * MIB, what: 'bytes of LLB' },
} as const;

export function checkLimit(name: keyof typeof LIMITS, amount: number, at?: Span): void {
  const { most, what } = LIMITS[name];
  if (amount <= most) return;
  const hint = 'Split the build, or look for a value that grows by mistake.';
  throw new BuildError('limit', `over the limit of ${most.toLocaleString('en-US')} ${what}`, { at, hint });
}

export function checkFile(file: SourceFile): void {
  const prefix = `${file.name} exceeds maximum allowed size: `;
  within({ file, startLine: 1, endLine: 1 }, () => checkLimit('fileSize', file.bytes.length), prefix);
  if (file.text.slice(0, 2).includes('\0'))
    throw new BuildError('syntax', `${file.name} seems to be UTF-16 with no byte-order mark`, {
      at: { file, startLine: 1, endLine: 1 },
      hint: 'Save it as UTF-8.',
    });
}

/** The limits on sums, for one build. */
export class Budget {
  private readonly spent = {
    expandedSize: 0,
    patternWork: 0,
    instructions: 0,
    inherited: 0,
    variableUses: 0,
    graphSize: 0,
  };

  spend(amount: number, limit: keyof Budget['spent'] = 'expandedSize'): void {
    this.spent[limit] += amount;
    checkLimit(limit, this.spent[limit]);
  }
}
