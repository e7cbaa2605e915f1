import type { Tool } from '../tool.ts';
import { jars } from './jars.ts';

export const JVM: readonly Tool[] = [
  jars,
  { name: 'Maven', manifests: ['pom.xml'] },
  { name: 'Gradle', manifests: ['build.gradle', 'build.gradle.kts', 'gradle.lockfile', 'libs.versions.toml'] },
];
