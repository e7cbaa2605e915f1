// DIBBLE_AUTO and DIBBLE_MAX_LAYERS. Each is a build arg or a global ARG, and the build arg wins.
import { closest } from 'fastest-levenshtein';
import { AUTO_ARG, MAX_LAYERS_ARG } from '../protocol/names.ts';
import type { ArgNode, Dockerfile, Instruction } from '../syntax/ast.ts';
import { BuildError, type Diagnostic } from '../syntax/diagnostic.ts';
import { quote } from '../syntax/go-text.ts';
import type { Span } from '../syntax/source-file.ts';
import type { Globals } from './variables/globals.ts';

const WORDS = ['seeds', 'layers', 'caches'];
const NONE = 'off';
const LAYERS = { usual: 24, most: 100 } as const;

export interface Auto {
  readonly seeds: boolean;
  readonly layers: boolean;
  readonly caches: boolean;
  readonly mostLayers: number;
}

interface Setting {
  readonly text: string;
  /** The ARG, if the value is its own. */
  readonly at: Span | undefined;
}

export function readAuto(
  dockerfile: Dockerfile,
  globals: Globals,
  buildArgs: ReadonlyMap<string, string> | undefined,
  warn: (warning: Diagnostic) => void,
): Auto {
  const read = (name: string): Setting => {
    const given = buildArgs?.get(name);
    if (given !== undefined) return { text: given, at: undefined };
    const declared = dockerfile.globalArgs.findLast((node) => setsArg(node, name));
    const misplaced = declared ? undefined : findInStages(dockerfile, name);
    if (misplaced) {
      const message = `ARG ${name} has no effect inside a stage`;
      warn({ code: 'option', message, spans: [misplaced.statement.span], hint: 'Move it above the first FROM.' });
    }
    return { text: globals.scope.get(name) ?? '', at: declared?.statement.span };
  };
  const words = readWords(read(AUTO_ARG));
  return {
    seeds: words.includes('seeds'),
    layers: words.includes('layers'),
    caches: words.includes('caches'),
    mostLayers: readMostLayers(read(MAX_LAYERS_ARG)),
  };
}

function setsArg(node: Instruction, name: string): node is ArgNode {
  return node.kind === 'arg' && node.declarations.some((arg) => arg.name === name && arg.value !== undefined);
}

function findInStages({ stages, file }: Dockerfile, name: string): ArgNode | undefined {
  if (!file.text.includes(name)) return undefined;
  return stages.flatMap(({ instructions }) => instructions).find((node) => setsArg(node, name));
}

function readWords({ text, at }: Setting): string[] {
  const words: string[] = text.toLowerCase().match(/[^\s,]+/g) ?? [];
  if (words.every((word) => word === NONE)) return [];
  const hint = `List any of ${WORDS.join(', ')}, or write ${NONE} alone.`;
  if (words.includes(NONE)) throw new BuildError('option', `${AUTO_ARG} has ${NONE} beside other words`, { at, hint });
  const unknown = words.find((word) => !WORDS.includes(word));
  if (unknown === undefined) return words;
  const meant = closest(unknown, [...WORDS, NONE]);
  throw new BuildError('option', `${AUTO_ARG} has an unknown word ${quote(unknown)} (did you mean ${meant}?)`, {
    at,
    hint,
  });
}

function readMostLayers({ text, at }: Setting): number {
  const digits = text.trim();
  if (digits === '') return LAYERS.usual;
  if (/^[1-9]\d*$/.test(digits) && Number(digits) <= LAYERS.most) return Number(digits);
  throw new BuildError(
    'option',
    `${MAX_LAYERS_ARG} must be a whole number from 1 to ${LAYERS.most}, not ${quote(text)}`,
    {
      at,
      hint: `Leave it out for ${LAYERS.usual}.`,
    },
  );
}
