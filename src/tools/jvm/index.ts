import type { Tool } from '../tool.ts';
import { gradle } from './gradle.ts';
import { jars } from './jars.ts';
import { jdk } from './jdk.ts';
import { maven } from './maven.ts';

export const JVM: readonly Tool[] = [
  jars,
  jdk,
  {
    ...maven,
    stateMount: /\/\.m2(?:\/repository)?\/?$/,
    seeder: async () => (await import('./maven-seed.ts')).mavenSeeder,
  },
  {
    ...gradle,
    stateMount: /\/\.gradle(?:\/caches)?\/?$/,
    seeder: async () => (await import('./gradle-seed.ts')).gradleSeeder,
  },
];
