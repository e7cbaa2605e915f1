import { expect, test } from 'vitest';
import { dotnetSeeder } from '../../../src/tools/dotnet/dotnet-seed.ts';
import { serveFiles } from '../../support/servers.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { RELEASES, type Served, zip } from '../support/packages.ts';
import { demoVersions, startHistory } from './commits.ts';

/** Each package has a native library, which `dotnet publish` puts in its output. */
const pack = (name: string, version: string, text = version) =>
  zip({
    [`${name}.nuspec`]: `<package><metadata><id>${name}</id><version>${version}</version><authors>Test</authors><description>Test</description></metadata></package>`,
    [`runtimes/linux/native/${name}.so`]: `${name} ${text}\n`,
  });

async function serveFeed() {
  const served: Served = {};
  const server = await serveFiles(served);
  const resources = [{ '@id': `${server.url}/flat/`, '@type': 'PackageBaseAddress/3.0.0' }];
  served['index.json'] = JSON.stringify({ version: '3.0.0', resources });
  const listed: Record<string, string[]> = {};
  async function publish(name: string, version: string) {
    listed[name] = [...(listed[name] ?? []), version];
    served[`flat/${name}/index.json`] = JSON.stringify({ versions: listed[name] });
    served[`flat/${name}/${version}/${name}.${version}.nupkg`] = await pack(name, version);
  }
  for (const { name, version } of RELEASES) await publish(name, version);
  return { server, publish };
}

const reference = (name: string, version = '1.0.0') =>
  `<PackageReference Include="demo-${name}" Version="${version}" />`;

test('.NET: packages, a floating version, a local feed, and a removed file', async () => {
  const [{ server, publish }] = await Promise.all([
    serveFeed(),
    loadToolchain('dotnet'),
    loadToolchain('dotnetRuntime'),
  ]);
  const history = await startHistory({
    example: 'dotnet',
    server,
    setup: `COPY <<XML /root/.nuget/NuGet/NuGet.Config
<configuration><packageSources>
<add key="test" value="${server.url}/index.json" allowInsecureConnections="true" /><add key="own" value="/src/feed" />
</packageSources></configuration>
XML`,
    archive: /\/([\w-]+)\.[\d.]+\.nupkg$/,
  });
  await publish('demo-floating', '1.0.0');
  const items = [
    ...['kept', 'upgraded', 'removed', 'local'].map((name) => reference(name)),
    reference('floating', '1.*'),
    '<None Update="*.txt" CopyToOutputDirectory="PreserveNewest" />',
  ];
  history.replace('app.csproj', '</ItemGroup>', `${items.join('\n')}$&`);
  history.write({ 'old.txt': '', 'feed/demo-local.1.0.0.nupkg': await pack('demo-local', '1.0.0') });
  await history.seed();

  await publish('demo-floating', '1.1.0');
  history.replace('app.csproj', reference('removed'), reference('added'));
  history.replace('app.csproj', reference('upgraded'), reference('upgraded', '1.1.0'));
  history.write({ 'old.txt': null, 'feed/demo-local.1.0.0.nupkg': await pack('demo-local', '1.0.0', '2.0.0') });
  expect(await history.commit('all at once')).toMatchObject({
    fetched: ['demo-added', 'demo-floating', 'demo-upgraded'],
    spared: ['demo-kept'],
  });
  expect(demoVersions(await history.runExample('cat /app/runtimes/linux/native/*'))).toEqual([
    'added 1.0.0',
    'floating 1.1.0',
    'kept 1.0.0',
    'local 2.0.0',
    'upgraded 1.1.0',
  ]);
  expect(history.kinds()).toEqual(dotnetSeeder.allows.toSorted());
});
