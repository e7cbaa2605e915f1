// The settings that npm's delta pass is tested with, as options or in a file. They say which groups to install, how to
// reach a registry, what to print, or what to write in a lockfile. None decides where a package goes.

export const NPM_SWITCHES = `audit fund progress color update-notifier optional dev production legacy-peer-deps
  strict-peer-deps engine-strict ignore-scripts foreground-scripts unsafe-perm prefer-offline prefer-online offline
  strict-ssl always-auth save save-exact save-dev package-lock prefer-dedupe omit-lockfile-registry-resolved
  workspaces include-workspace-root build-from-source git-tag-version sign-git-tag provenance frozen-lockfile timing`;
export const NPM_VALUES = `registry loglevel omit include only cache proxy https-proxy noproxy cafile ca maxsockets
  fetch-retries fetch-retry-factor fetch-retry-mintimeout fetch-retry-maxtimeout fetch-timeout network-timeout audit-level
  save-prefix lockfile-version replace-registry-host script-shell python nodedir jobs node-options min-release-age before
  tag-version-prefix message access email os cpu libc arch platform logs-max allow-git allow-remote`;
