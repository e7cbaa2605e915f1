import { expect, test } from 'vitest';
import { cargoSeeder } from '../../../src/tools/rust/cargo-seed.ts';
import { commit, makeRepository, serveFiles, serveGit } from '../../support/servers.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { append, digest, RELEASES, readFolder, type Served, tarball } from '../support/packages.ts';
import { download } from '../support/project.ts';
import { demoVersions, startHistory } from './commits.ts';

const FETCH = `cargo fetch --locked --manifest-path "$1/Cargo.toml"
for crate in $(awk -F'"' '/^name/ { name = $2 } /^version/ { version = $2 } /^checksum/ { print name "-" version }' "$1/Cargo.lock"); do
  find "\${CARGO_HOME:-$HOME/.cargo}/registry/cache" -name "$crate.crate" -exec cp {} . \\;
done`;

const manifest = (name: string, version = '1.0.0') =>
  `[package]\nname = "${name}"\nversion = "${version}"\nedition = "2021"\n`;

async function serveRegistry() {
  const served: Served = {};
  const server = await serveFiles(served);
  served['config.json'] = JSON.stringify({ dl: `${server.url}/crates/{crate}-{version}.crate` });
  const put = (name: string, vers: string, archive: Buffer) => {
    served[`crates/${name}-${vers}.crate`] = archive;
    const entry = { name, vers, deps: [], features: {}, cksum: digest('sha256', archive) };
    append(served, `${name.slice(0, 2)}/${name.slice(2, 4)}/${name}`, JSON.stringify(entry));
  };
  const publish = async (name: string, version: string) => {
    const files = {
      [`${name}-${version}/Cargo.toml`]: manifest(name, version),
      [`${name}-${version}/src/lib.rs`]: `pub const ID: &str = "${name} ${version}";\n`,
    };
    put(name, version, await tarball(files));
  };
  for (const [file, archive] of Object.entries(readFolder(await download('cargo', ['Cargo.lock'], FETCH)))) {
    const [name, version] = file.replace('.crate', '').split(/-(?=\d)/);
    put(name, version, archive);
  }
  for (const { name, version } of RELEASES) await publish(name, version);
  return { server, publish };
}

async function start(more: { run?: string; folders?: string[] } = {}) {
  const [{ server, publish }] = await Promise.all([serveRegistry(), loadToolchain('rust'), loadToolchain('debian')]);
  const setup = `COPY <<TOML /usr/local/cargo/config.toml
source.crates-io.replace-with = "test"
registries.test.index = "sparse+${server.url}/"
TOML`;
  const patterns = { archive: /\/([\w-]+)-[\d.]+\.crate$/, compiling: /Compiling (\S+)/ };
  return { publish, history: await startHistory({ example: 'cargo', server, setup, ...patterns, ...more }) };
}

/** Has the program print which crates are linked into it, so that a stale binary shows. */
const printing = (...values: string[]) => ({
  'app/src/main.rs': `fn main() { ${['greeting::built_in(3)', ...values].map((value) => `println!("{}", ${value});`).join(' ')} }`,
});

/** Copies pages/ into OUT_DIR, and counts what is then there. */
const COUNTS_PAGES = `use std::{env, fs, path::Path};
fn main() {
    let out = Path::new(&env::var("OUT_DIR").unwrap()).join("pages");
    fs::create_dir_all(&out).unwrap();
    for page in fs::read_dir("pages").unwrap().flatten() { fs::copy(page.path(), out.join(page.file_name())).unwrap(); }
    println!("cargo:rustc-env=PAGES={} pages", fs::read_dir(&out).unwrap().count());
}`;

/** The kinds of change that only one of the later histories has. */
const ELSEWHERE = ['resourced', 'unlocked'];

test('Cargo: crates, OUT_DIR, and a folder that a macro reads', async () => {
  const { history } = await start();
  const rest = ['env!("PAGES")', 'embed::count!()'];
  const dependencies = ['kept', 'upgraded', 'removed'].map((name) => `demo-${name} = "=1.0.0"\n`).join('');
  history.replace('app/Cargo.toml', /$/, `${dependencies}embed = { path = "../embed" }\n`);
  history.write({
    ...printing('demo_kept::ID', 'demo_upgraded::ID', 'demo_removed::ID', ...rest),
    'app/build.rs': COUNTS_PAGES,
    'app/pages/home': '',
    'app/pages/old': '',
    'app/migrations/1.sql': '',
    'embed/Cargo.toml': `${manifest('embed')}[lib]\nproc-macro = true\n`,
    'embed/src/lib.rs': `#[proc_macro] pub fn count(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
      format!("\\"{} migrations\\"", std::fs::read_dir("app/migrations").unwrap().count()).parse().unwrap() }`,
  });
  await history.edit('cargo fetch');
  await history.seed();

  history.write({ 'app/pages/old': null, 'app/migrations/2.sql': '' });
  expect(await history.commit('no Rust file')).toMatchObject({ fetched: [], compiled: ['app', 'embed', 'greeting'] });

  history.replace('app/Cargo.toml', 'upgraded = "=1.0.0"\ndemo-removed', 'upgraded = "=1.1.0"\ndemo-added');
  history.write(printing('demo_kept::ID', 'demo_upgraded::ID', 'demo_added::ID', ...rest));
  await history.edit('cargo fetch');
  expect(await history.commit('crates')).toEqual({
    fetched: ['demo-added', 'demo-upgraded'],
    spared: ['demo-kept', 'itoa'],
    compiled: ['app', 'demo-added', 'demo-upgraded', 'embed', 'greeting'],
  });
  const output = await history.runExample();
  expect(demoVersions(output)).toEqual(['added 1.0.0', 'kept 1.0.0', 'upgraded 1.1.0']);
  expect(output).toContain('1 pages\n2 migrations');
  expect([...history.kinds(), ...ELSEWHERE].sort()).toEqual(cargoSeeder.allows.toSorted());
});

test('Cargo: a vendored crate is edited, and a repository has another commit', async () => {
  const repository = await makeRepository({
    'Cargo.toml': manifest('pages'),
    'build.rs': COUNTS_PAGES,
    'src/lib.rs': 'pub const COUNT: &str = env!("PAGES");',
    'pages/home': '',
    'pages/old': '',
  });
  const [{ url }, { history }] = await Promise.all([serveGit(repository), start()]);
  history.replace('app/Cargo.toml', /$/, `demo-kept = "1"\npages = { git = "${url}" }\n`);
  history.write(printing('demo_kept::ID', 'pages::COUNT'));
  await history.edit('cargo vendor --respect-source-config; rm -r vendor/pages');
  history.write({
    '.cargo/config.toml': 'source.crates-io.replace-with = "own"\nsource.own.directory = "vendor"\n',
  });
  history.replace('vendor/demo-kept/.cargo-checksum.json', /"files":\{.*?\}/, '"files":{}');
  await history.seed();

  await commit(repository, { 'pages/old': null });
  await history.edit('cargo update pages');
  history.replace('vendor/demo-kept/src/lib.rs', '1.0.0', 'edited');
  expect((await history.commit('both')).compiled).toEqual(['app', 'demo-kept', 'greeting', 'pages']);
  expect(history.kinds()).toContain('resourced');
});

test('Cargo: cargo install ignores the lockfile, and finds a new release', async () => {
  const { history, publish } = await start({ run: 'cargo install --path app --root /out', folders: ['/out/bin'] });
  history.replace('app/Cargo.toml', /$/, 'demo-kept = "1"\n');
  history.write(printing('demo_kept::ID'));
  await history.edit('cargo fetch');
  await history.seed();

  await publish('demo-kept', '1.2.0');
  history.write({ 'README.md': '' });
  expect(await history.commit('a release')).toEqual({
    fetched: ['demo-kept'],
    spared: ['itoa'],
    compiled: ['app', 'demo-kept', 'greeting'],
  });
  expect(history.kinds()).toContain('unlocked');
});
