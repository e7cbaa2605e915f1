import type { Tool } from '../tool.ts';
import { cargo } from './cargo.ts';
import { cargoRegistry } from './registry.ts';
import { rustup } from './rustup.ts';

export const RUST: readonly Tool[] = [
  cargoRegistry,
  rustup,
  { ...cargo, stateMount: /target\/?$/, seeder: async () => (await import('./cargo-seed.ts')).cargoSeeder },
];
