import type { Refusal } from './assess.ts';

export function describeRefusal({ reason, remedy }: Refusal): string {
  return remedy ? `${reason}. ${remedy}` : reason;
}
