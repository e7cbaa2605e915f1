import type { Tool } from '../tool.ts';
import { pythonDistributions } from './distributions.ts';
import { pythonDownloads } from './downloads.ts';
import { pdm } from './pdm.ts';
import { pip } from './pip.ts';
import { pipenv } from './pipenv.ts';
import { poetry } from './poetry.ts';
import { uv } from './uv.ts';
import { pythonSetup } from './venv.ts';

const ENVIRONMENT = /(?:venv|-packages)\/?$/;

export const PYTHON: readonly Tool[] = [
  pythonDistributions,
  pythonDownloads,
  pythonSetup,
  { ...pip, stateMount: ENVIRONMENT, seeder: async () => (await import('./pip-seed.ts')).pipSeeder },
  { ...uv, stateMount: ENVIRONMENT, seeder: async () => (await import('./uv-seed.ts')).uvSeeder },
  { ...poetry, stateMount: ENVIRONMENT, seeder: async () => (await import('./poetry-seed.ts')).poetrySeeder },
  { ...pdm, stateMount: ENVIRONMENT, seeder: async () => (await import('./pdm-seed.ts')).pdmSeeder },
  { ...pipenv, stateMount: ENVIRONMENT, seeder: async () => (await import('./pipenv-seed.ts')).pipenvSeeder },
];
