import type { Tool } from '../tool.ts';
import { nuget } from './nuget.ts';

export const DOTNET: readonly Tool[] = [
  nuget,
  {
    name: '.NET',
    manifests: ['*.csproj', '*.fsproj', '*.vbproj', 'packages.lock.json', 'Directory.Packages.props'],
    settings: ['nuget.config', 'NuGet.Config'],
  },
];
