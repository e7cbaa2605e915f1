import type { Tool } from '../tool.ts';
import { dotnet } from './dotnet.ts';
import { nuget } from './nuget.ts';

export const DOTNET: readonly Tool[] = [
  nuget,
  {
    ...dotnet,
    stateMount: /\/\.nuget(?:\/packages)?\/?$/,
    seeder: async () => (await import('./dotnet-seed.ts')).dotnetSeeder,
  },
];
