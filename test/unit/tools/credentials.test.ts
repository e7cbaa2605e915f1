import { expect, test } from 'vitest';
import { holdsCredentials } from '../../../src/tools/credentials.ts';

test.for([
  ['/root/.cargo', 'credentials.toml'],
  ['/usr/local/cargo', 'config.toml'],
  ['/opt/cargo-home', 'credentials.toml'],
  ['/root', '.m2/settings.xml'],
  ['/home', 'app/.gradle/gradle.properties'],
  ['/var/lib/builder', '.ssh'],
  ['/root/.gradle', 'daemon'],
  ['/root/.cache', 'huggingface/token'],
  ['/tmp/npm-cache', '_logs'],
  ['/tmp/composer', 'auth.json'],
])('at %s, %s is left out', ([target, path]) => expect(holdsCredentials(target, path)).toBe(true));

test.for([
  ['/root/.cargo', 'registry/src/index/crate-1.0.0/.cargo/config.toml'],
  ['/go/pkg/mod', 'example.org/lib@v1/testdata/.netrc'],
  ['/app/node_modules', 'pkg/.npmrc'],
  ['/root/.m2', 'repository/org/x/settings.xml'],
  ['/models', 'config.json'],
  ['/app/target', 'daemon'],
])('at %s, %s is kept', ([target, path]) => expect(holdsCredentials(target, path)).toBe(false));
