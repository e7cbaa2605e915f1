// A gem server with a compact index.
import { type Files, makeContext } from '../../support/context.ts';
import { docker } from '../../support/process.ts';
import { serveFiles } from '../../support/servers.ts';
import { append, digest, readFolder, type Served } from './packages.ts';

export interface Gem {
  name: string;
  version: string;
  /** `extconf.rb` makes it an extension, and what is in `bin` a command. */
  files: Record<string, string>;
  needs?: string[];
  /** It is served under /fork, as another source. */
  isFork?: boolean;
}

const folderOf = ({ name, version, isFork }: Gem) => `${isFork ? 'fork-' : ''}${name}-${version}`;

export function gemspecOf({ name, version, files, needs = [] }: Gem): string {
  return `Gem::Specification.new("${name}", "${version}") do |gem|
    gem.summary = gem.author = "Test"
    gem.files = ${JSON.stringify(Object.keys(files))}
    gem.extensions = gem.files.grep("extconf.rb")
    gem.executables = gem.files.grep(/^bin/).map { |path| File.basename(path) }
    ${JSON.stringify(needs)}.each { |other| gem.add_dependency(other) }
  end\n`;
}

export async function serveGems(image: string, gems: Gem[]) {
  const sources: Files = {};
  for (const gem of gems)
    for (const [path, text] of Object.entries({ ...gem.files, gemspec: gemspecOf(gem) }))
      sources[`${folderOf(gem)}/${path}`] = text;
  const dir = makeContext(sources);
  const script =
    'Dir["*"].each { |dir| Dir.chdir(dir) { Gem::Package.build(Gem::Specification.load(File.expand_path("gemspec")), true) } }';
  const container = ['--rm', '--network=none', `--volume=${dir}:/gems`, '--workdir=/gems', image];
  await docker(['run', ...container, 'ruby', '-rrubygems/package', '-e', script]);

  const built = readFolder(dir);
  const served: Served = { versions: '---\n', 'fork/versions': '---\n' };
  for (const gem of gems) {
    const { name, version, needs = [] } = gem;
    const root = gem.isFork ? 'fork/' : '';
    const [info, archive] = [`${root}info/${name}`, built[`${folderOf(gem)}/${name}-${version}.gem`]];
    served[`${root}gems/${name}-${version}.gem`] = archive;
    served[info] ??= '---\n';
    append(served, info, `${version} ${needs.map((other) => `${other}:>= 0`)}|checksum:${digest('sha256', archive)}`);
    append(served, `${root}versions`, `${name} ${version} ${digest('md5', served[info])}`);
  }
  return serveFiles(served);
}
