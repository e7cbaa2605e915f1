import type { Tool } from '../tool.ts';
import { cargo } from './registry.ts';

export const RUST: readonly Tool[] = [cargo, { name: 'Cargo', manifests: ['Cargo.toml', 'Cargo.lock'] }];
