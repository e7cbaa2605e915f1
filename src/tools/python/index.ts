import type { Tool } from '../tool.ts';
import { pythonDistributions } from './distributions.ts';
import { pythonDownloads } from './downloads.ts';

export const PYTHON: readonly Tool[] = [
  pythonDistributions,
  pythonDownloads,
  {
    name: 'pip',
    manifests: [
      'requirements*.txt',
      '*-requirements.txt',
      '*_requirements.txt',
      'constraints*.txt',
      'requirements/*.txt',
      'pylock.toml',
    ],
    settings: ['pip.conf'],
  },
  { name: 'uv', manifests: ['pyproject.toml', 'uv.lock'], settings: ['uv.toml', '.python-version'] },
  { name: 'Poetry', manifests: ['pyproject.toml', 'poetry.lock'], settings: ['poetry.toml'] },
  { name: 'PDM', manifests: ['pyproject.toml', 'pdm.lock'] },
  { name: 'Pipenv', manifests: ['Pipfile', 'Pipfile.lock'] },
];
