// A Composer repository, whose vendor is `example`.
import { serveFiles } from '../../support/servers.ts';
import { digest, type Served, zip } from './packages.ts';

export interface ComposerPackage {
  name: string;
  version: string;
  /** More fields for its composer.json. */
  fields?: object;
  files?: Record<string, string>;
  /** It is served under /fork, as another repository. */
  isFork?: boolean;
}

export async function serveComposerPackages(all: ComposerPackage[]) {
  const served: Served = {};
  const server = await serveFiles(served);
  const repositories: Record<string, Record<string, object>> = {};
  for (const { name, version, fields, files, isFork } of all) {
    const root = isFork ? 'fork/' : '';
    const manifest = { name: `example/${name}`, version, autoload: { files: ['id.php'] }, bin: [name], ...fields };
    const path = `${root}${name}-${version}.zip`;
    const content = {
      'composer.json': JSON.stringify(manifest),
      'id.php': `<?php echo "${root}${name} ${version}\\n";`,
      [name]: '#!/bin/sh\n',
      ...files,
    };
    served[path] = await zip(
      Object.fromEntries(Object.entries(content).map(([file, text]) => [`package/${file}`, text])),
    );
    const dist = { type: 'zip', url: `${server.url}/${path}`, reference: digest('sha1', path) };
    repositories[root] ??= {};
    repositories[root][manifest.name] = { ...repositories[root][manifest.name], [version]: { ...manifest, dist } };
  }
  for (const [root, packages] of Object.entries(repositories))
    served[`${root}packages.json`] = JSON.stringify({ packages });
  return server;
}
