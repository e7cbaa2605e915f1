// A Hex repository. Hex makes the packages, and signs their registry.
import { makeContext } from '../../support/context.ts';
import { docker } from '../../support/process.ts';
import { serveFiles } from '../../support/servers.ts';
import { readFolder } from './packages.ts';

export interface HexPackage {
  name: string;
  version: string;
  /** The name of its application, where that differs. */
  app?: string;
  /** By name: whether it is optional. */
  needs?: Record<string, boolean>;
  /** They add to, or replace, a mix.exs and one module. With a rebar.config they are all that it has. */
  files?: Record<string, string>;
}

// One run of Elixir packs them all, as `mix hex.build` would take a second for each.
const BUILD = `Mix.start()
Mix.Hex.start()
File.mkdir_p!("public/tarballs")
for %{"files" => files} = package <- JSON.decode!(File.read!("packages.json")) do
  metadata = %{package | "files" => Map.keys(files)}
  {:ok, %{tarball: tarball}} = :mix_hex_tarball.create(metadata, for({path, text} <- files, do: {to_charlist(path), text}))
  File.write!("public/tarballs/#{package["name"]}-#{package["version"]}.tar", tarball)
end
key = :public_key.generate_key({:rsa, 2048, 65537})
File.write!("key.pem", :public_key.pem_encode([:public_key.pem_entry_encode(:RSAPrivateKey, key)]))
Mix.Task.run("hex.registry", ~w(build public --name=hexpm --private-key=key.pem))`;

export function mixProject(app: string, version: string, deps: string[]): string {
  return `defmodule :${app}_project do
  use Mix.Project
  def project, do: [app: :${app}, version: "${version}", deps: [${deps.join(', ')}]]
end\n`;
}

function metadataOf({ name, version, app = name, needs = {}, files = {} }: HexPackage) {
  const deps = Object.entries(needs).map(([other, optional]) => `{:${other}, ">= 0.0.0", optional: ${optional}}`);
  const usual = {
    'mix.exs': mixProject(app, version, deps),
    'lib/id.ex': `defmodule :${app}, do: def(id, do: "${name} ${version}")\n`,
  };
  const isErlang = 'rebar.config' in files;
  const requirements = Object.entries(needs).map(([other, optional]) => [
    other,
    { app: other, optional, requirement: '>= 0.0.0', repository: 'hexpm' },
  ]);
  return {
    name,
    version,
    app,
    build_tools: [isErlang ? 'rebar3' : 'mix'],
    requirements: Object.fromEntries(requirements),
    files: { ...(!isErlang && usual), ...files },
  };
}

/** `setup` has the instructions that aim an image at it. */
export async function serveHex(image: string, packages: HexPackage[]) {
  const dir = makeContext({ 'build.exs': BUILD, 'packages.json': JSON.stringify(packages.map(metadataOf)) });
  await docker([
    'run',
    '--rm',
    '--network=none',
    `--volume=${dir}:/hex`,
    '--workdir=/hex',
    image,
    'elixir',
    'build.exs',
  ]);
  const served = readFolder(`${dir}/public`);
  const server = await serveFiles(served);
  const setup = `COPY <<PEM /key.pem\n${served.public_key}\nPEM\nRUN mix hex.repo set hexpm --url ${server.url} --public-key /key.pem`;
  return { server, setup };
}
