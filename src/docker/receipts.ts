// A receipt is a statement about an image's digest that stays true, wherever it is kept. To lose one costs only time.
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { digestOf } from '../base/digest.ts';

/** Those that this machine has seen, as empty files. Each spares a request. */
export class LocalReceipts {
  constructor(private readonly folder: string) {}

  has(receipt: string): boolean {
    return existsSync(this.pathOf(receipt));
  }

  add(receipt: string): void {
    try {
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(this.pathOf(receipt), '');
    } catch {
      // Some CI containers have no home to write in.
    }
  }

  private pathOf(receipt: string): string {
    return join(this.folder, digestOf(receipt).replace(':', '-'));
  }
}
