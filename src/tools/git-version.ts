// The signs that a build takes its version from a `.git`, in a command or in a project's own files.

/** Those in a project's root that can run git, or name a plug-in that does. */
export const MAY_ASK_GIT =
  /^(?:(?:GNU)?[Mm]akefile|[Jj]ustfile|Taskfile\.ya?ml|CMakeLists\.txt|meson\.build|package\.json|[\w.-]+\.config\.[cm]?[jt]s|pyproject\.toml|setup\.(?:py|cfg)|Cargo\.toml|build\.rs|pom\.xml|build\.(?:gradle(?:\.kts)?|sbt)|mix\.exs|Directory\.\w+\.props|.+\.(?:sh|gemspec|[cf]sproj))$/;

const SIGNS = [
  /\bgit\b\W.{0,80}?\b(?:describe|rev-parse|rev-list|log|show|tag|ls-files|symbolic-ref)\b/,
  /(?:^|[\s"'=/])\.git\//m,
  // Go stamps each program with the commit.
  /\bgo (?:build|install)\b(?!.*-buildvcs=false)/,
  /setuptools[-_]scm|hatch-vcs|versioneer|versioningit|dynamic-versioning|source\s*=\s*"scm"|\bpbr\b/,
  /vergen|git-version|shadow-rs|git-commit-id|git-properties|axion-release|sbt-dynver|git-rev/,
  /GitVersion|MinVer|Nerdbank|goreleaser/,
];

export function asksGit(text: string): boolean {
  return SIGNS.some((sign) => sign.test(text));
}
