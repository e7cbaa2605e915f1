// A project for each package manager, with the manifests of the commits that the benchmark builds.
import { join } from 'node:path';
import { readFolder } from '../../examples/support/packages.ts';
import { build } from '../../support/build.ts';
import type { Files } from '../../support/context.ts';
import { CHECKOUT } from '../../support/engine.ts';
import { cached } from '../../support/toolchains/cache.ts';
import type { ToolchainName } from '../../support/toolchains/index.ts';
import { buildBase } from '../seeds/inputs.ts';

interface Project {
  image: string;
  toolchains: ToolchainName[];
  /** Puts the package manager in the base image. */
  setup?: string;
  manifests: string;
  /** Writes the first manifests. The seed benchmark's are in /projects. */
  start: string;
  /** Adds or upgrades the package $1. */
  add: string;
  /** `start` has an older release of it. */
  upgrade: string;
  additions: string[];
  install: string;
  seeded?: string;
}

const NODE = {
  image: 'node:24-slim',
  toolchains: [],
  upgrade: 'lodash@4.17.21',
  additions: ['clsx', 'mitt', 'slugify', 'dequal', 'klona'],
};
const PYTHON = {
  image: 'python:3.13-slim',
  toolchains: ['python' as const],
  upgrade: 'markdown==3.7',
  additions: ['colorama==0.4.6', 'tomli-w==1.1.0', 'iniconfig==2.0.0', 'mdurl==0.1.2', 'decorator==5.1.1'],
};

/** 80 gems whose sizes are spread as a Rails application's are: most under 200 kB, and a few of several MB. */
const MAKE_GEMS = `ruby -rrubygems/package -rfileutils -e '
  FileUtils.mkdir_p("/edit/gems"); Dir.chdir("/tmp")
  [*(1..80).map { |n| ["gem#{n}", "1.0", n] }, ["gem20", "1.1", 20], ["added", "1.0", 50]].each do |name, version, rank|
    random = Random.new(rank + version.sum)
    files = (0..8_000_000 / rank**1.3 / 8000).map { |n| "lib/#{name}/#{n}.rb" }
    files.each { |file| FileUtils.mkdir_p(File.dirname(file)); File.write(file, "# " + random.bytes(4000).unpack1("H*")) }
    spec = Gem::Specification.new(name, version) { |gem| gem.summary = gem.author = "Test"; gem.files = files }
    Gem::Package.build(spec, true, false, "/edit/gems/#{name}-#{version}.gem")
  end' >/dev/null`;

export const PROJECTS: Record<string, Project> = {
  npm: {
    ...NODE,
    manifests: 'package.json package-lock.json',
    start: 'cp /projects/npm/package.json . && add lodash@4.17.20',
    add: 'npm install --package-lock-only --no-audit --save-exact "$1"',
    install: 'npm ci --no-audit --no-fund',
    seeded: '--mount=type=cache,target=/root/.npm npm install --no-save --no-audit --no-fund',
  },
  pnpm: {
    ...NODE,
    setup: 'npm install --global pnpm@10',
    manifests: 'package.json pnpm-lock.yaml',
    start: 'cp /projects/npm/package.json . && add lodash@4.17.20',
    add: 'pnpm add --lockfile-only --save-exact --store-dir=/tmp/store "$1"',
    install: 'pnpm install --frozen-lockfile',
  },
  pip: {
    ...PYTHON,
    manifests: 'requirements.txt',
    start: 'cp /projects/pip/requirements.txt . && add markdown==3.6',
    add: 'sed -i "/^${1%%=*}==/d" requirements.txt && echo "$1" >>requirements.txt',
    install: 'python -m venv .venv && .venv/bin/pip install --no-cache-dir -r requirements.txt',
    seeded:
      '--mount=type=cache,target=/root/.cache/pip test -d .venv || python -m venv .venv; .venv/bin/pip install -r requirements.txt',
  },
  uv: {
    ...PYTHON,
    setup: 'pip install --no-cache-dir uv',
    manifests: 'pyproject.toml uv.lock',
    start: 'uv init --bare --name shop && add -r/projects/pip/requirements.txt && add markdown==3.6',
    add: 'uv add --no-sync "$1"',
    install: 'uv sync --locked --compile-bytecode',
  },
  bundler: {
    image: 'ruby:3.3',
    toolchains: ['ruby'],
    manifests: 'Gemfile Gemfile.lock',
    start: `${MAKE_GEMS}; mkdir vendor; cp -r ../gems vendor/cache; { echo 'source "https://rubygems.org"'; printf 'gem "gem%s", "1.0"\\n' $(seq 80); } >Gemfile; bundle install --local --no-prune`,
    add: `sed -i "/\\"\${1%=*}\\"/d" Gemfile && echo "gem \\"\${1%=*}\\", \\"\${1#*=}\\"" >>Gemfile && bundle install --local --no-prune`,
    upgrade: 'gem20=1.1',
    additions: ['added=1.0'],
    install: '--mount=source=vendor,target=vendor,rw BUNDLE_PATH=/app/bundle BUNDLE_FROZEN=true bundle install --local',
  },
};

export type Prepared = Awaited<ReturnType<typeof prepare>>;

export async function prepare(name: string) {
  const project = PROJECTS[name];
  const bare = await buildBase(project.toolchains, project.image);
  const Dockerfile = `FROM ${bare}\nRUN ${project.setup ?? 'true'}`;
  const { tag: base } = await build({ Dockerfile }, { args: ['--network=host'] });

  const changes = [project.upgrade, ...project.additions];
  const edits = `add() { ${project.add}; }
    mkdir main && (cd main && ${project.start})
    for change in ${changes.join(' ')}; do cp -r main "$change" && (cd "$change" && add "$change"); done`;
  const script =
    'docker run --rm --network=host --volume="$1:/projects" --volume="$PWD:/edit" --workdir=/edit "$2" sh -ec "$3"';
  const sources = join(CHECKOUT, 'test/bench/seeds');
  const key = [edits, ...['npm', 'pip'].flatMap((own) => Object.values(readFolder(join(sources, own))).map(String))];
  const locked = await cached(`bench-layers-${name}`, script, [sources, base, edits], key);
  const read = (folder: string): Files => readFolder(join(locked, folder));
  return {
    ...project,
    name,
    base,
    main: read('main'),
    upgraded: read(project.upgrade),
    added: project.additions.map(read),
  };
}

/** A Debian image with a working apt. */
export async function debianWithApt(): Promise<string> {
  const script = `command -v debootstrap >/dev/null || { apt-get update && apt-get install -y debootstrap; }
    . /etc/os-release
    mirror=$(apt-get update --print-uris | sed -n "s|^'\\(.*\\)/dists/$VERSION_CODENAME/InRelease'.*|\\1|p" | sed -n 1p)
    debootstrap --variant=minbase "$VERSION_CODENAME" root "$mirror"
    rm -r root/var/cache/apt/* root/var/lib/apt/lists/*
    echo 'DPkg::Post-Invoke { "rm -f /var/cache/apt/archives/*.deb /var/cache/apt/*.bin"; }; Dir::Cache::pkgcache ""; Dir::Cache::srcpkgcache "";' >root/etc/apt/apt.conf.d/docker-clean
    tar -cf root.tar -C root . && rm -r root`;
  const input = 'FROM scratch\nADD root.tar /';
  return (await build(await cached('debian-with-apt', script), { frontend: 'default', args: ['--file=-'], input })).tag;
}
