export const FULL_WIDTH = 100;

export function helpWidth(): number {
  return Math.min(process.stdout.columns || FULL_WIDTH, FULL_WIDTH);
}
