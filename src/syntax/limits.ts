import { BuildError, within } from './diagnostic.ts';
import type { SourceFile, Span } from './source-file.ts';

const MIB = 1024 * 1024;

/** Far above real use, and low enough that no input exhausts the builder. docs/limits.md lists them for users. */
export const LIMITS = {
  fileSize: { most: 4 * MIB, what: 'bytes in a Dockerfile or ignore file' },
  instructions: { most: 50_000, what: 'instructions in a Dockerfile' },
  nesting: { most: 100, what: 'levels of ${...} inside one another' },
  valueSize: { most: 4 * MIB, what: 'characters in an expanded value' },
  expandedSize: { most: 32 * MIB, what: 'characters of expanded values and commands in a build' },
  patternWork: { most: 20_000_000, what: 'steps to match the patterns of one word' },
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

export function checkFileSize(file: SourceFile): void {
  const prefix = `${file.name} exceeds maximum allowed size: `;
  within({ file, startLine: 1, endLine: 1 }, () => checkLimit('fileSize', file.bytes.length), prefix);
}

/** A limit on a sum. */
export class Budget {
  private spent = 0;

  constructor(private readonly limit: keyof typeof LIMITS) {}

  spend(amount: number): void {
    this.spent += amount;
    checkLimit(this.limit, this.spent);
  }
}
