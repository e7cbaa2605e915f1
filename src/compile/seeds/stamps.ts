// Variables that name a commit or a release. They differ from build to build, and say nothing of what is installed.
import { cut } from '../../base/strings.ts';

/** The names of ARGs that take another value in every build. */
export const PER_COMMIT: RegExp =
  /(?:^|_)(?:commit(?:_?(?:id|sha|hash))?|(?:git|vcs|build|source)_?(?:sha|hash|ref|rev)|sha|revision|date(?:time)?|time(?:stamp)?|created)$|^(?:ci_)?(?:build|run|pipeline|job)_?(?:number|num|id)$|^(?:git|build)(?:commit|date|time)$/i;
const PER_RELEASE = /^(?:(?:app|build|git|release)_)?(?:version|tag|branch)$/i;

/** Of a `NAME=value`. */
export function isStamp(entry: string): boolean {
  const [name] = cut(entry, '=');
  return PER_COMMIT.test(name) || PER_RELEASE.test(name);
}

/** `env` with other values for its stamps. */
export function restamped(env: readonly string[] = [], nextValue: () => string): string[] {
  return env.map((entry) => (isStamp(entry) ? `${cut(entry, '=')[0]}=${nextValue()}` : entry));
}
