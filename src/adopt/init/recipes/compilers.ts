import { cacheIn, isImage, type Recipe, type Site } from '../recipe.ts';

// These keep their downloads and their work in the layer, where it is the seed. A cache mount is the second best.

/** A mount would hide what another step downloads, and keep from it what this one does. */
const isOnlyUse = ({ everywhere }: Site, tool: RegExp): boolean =>
  everywhere.filter((line) => tool.test(line)).length === 1;

export const cargo: Recipe = (site) => {
  if (!/^cargo (?:\+\S+ )?(?:build|fetch|install .*--path)\b/.test(site.command.line)) return undefined;
  const home = site.variable('CARGO_HOME') ?? (isImage(site, 'rust') ? '/usr/local/cargo' : undefined);
  const canCache = home !== undefined && site.home === '/root' && isOnlyUse(site, /^cargo /);
  const cache = canCache ? { targets: [`${home}/registry`], locked: true, withoutSeed: true } : undefined;
  return { tool: 'cargo', seed: { manifest: 'Cargo.toml', state: /target\/?$/ }, cache };
};

export const go: Recipe = (site) => {
  const { line } = site.command;
  const seed = { manifest: 'go.mod', state: /go-build|\/go(?:\/pkg|\/?$)|\.cache\/?$/ };
  if (/^go mod download\b/.test(line)) return { tool: 'go', seed };
  if (!/^go (?:build|install)\b/.test(line) || /@\S+$/.test(line)) return undefined;
  const cache = cacheIn(site, 'GOCACHE', '.cache/go-build', { withoutSeed: true });
  return { tool: 'go', seed: / -a\b/.test(line) ? '-a compiles everything again. Remove it' : seed, cache };
};

export const maven: Recipe = (site) => {
  const { line } = site.command;
  const goal = /^mvnw? .*?(dependency:(?:go-offline|resolve)|\b(?:package|verify|install)\b)/.exec(line)?.[1];
  if (goal === undefined) return undefined;
  const canCache = site.home === '/root' && isOnlyUse(site, /^mvnw? /) && !line.includes('maven.repo.local');
  const cache = canCache ? { targets: ['/root/.m2/repository'], locked: true, withoutSeed: true } : undefined;
  const seed = { manifest: 'pom.xml', state: /\.m2/ };
  if (!/ (?:package|verify|install)\b/.test(line)) return { tool: 'maven', seed, cache };
  if (site.earlier.some((other) => /^mvnw? .*dependency:(?:go-offline|resolve)/.test(other))) return undefined;
  const reason = 'a build could keep stale classes. Put `COPY pom.xml` and `RUN mvn dependency:go-offline` before it';
  return { tool: 'maven', seed: reason, cache };
};
