import type { Tool } from '../tool.ts';
import { rubygems } from './gems.ts';

export const RUBY: readonly Tool[] = [
  rubygems,
  {
    name: 'Bundler',
    manifests: ['Gemfile', 'Gemfile.lock', 'gems.rb', 'gems.locked'],
    settings: ['.bundle', '.ruby-version'],
  },
];
