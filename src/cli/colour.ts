const CODES = { red: 31, green: 32, cyan: 36 } as const;

export type Colour = keyof typeof CODES;

/** Colours text for stdout, if that is a terminal and NO_COLOR is not set. */
export function paint(colour: Colour, text: string): string {
  const isWanted = process.stdout.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return isWanted ? `\x1b[${CODES[colour]}m${text}\x1b[39m` : text;
}
