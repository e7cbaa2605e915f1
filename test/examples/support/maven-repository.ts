import { type Server, serveFiles } from '../../support/servers.ts';
import { loadToolchain } from '../../support/toolchains/index.ts';
import { digest, RELEASES, readFolder, type Served, zip } from './packages.ts';
import { download } from './project.ts';

export const QUICK_JVM = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC';

export const coordinates = (name: string, version = '1.0.0') =>
  `<groupId>org.example</groupId><artifactId>${name}</artifactId><version>${version}</version>`;

export const dependency = (name: string, version?: string) => `<dependency>${coordinates(name, version)}</dependency>`;

export const mavenSetup = ({ url }: Server) => `ENV MAVEN_OPTS="${QUICK_JVM}"
COPY <<XML /root/.m2/settings.xml
<settings><mirrors><mirror><id>test</id><mirrorOf>*</mirrorOf><url>${url}</url></mirror></mirrors></settings>
XML`;

export async function serveRepository() {
  // Which plugins a build needs depends on Maven's version, so the image's own Maven fetches them.
  const script = `cp -r "$1" project
    docker run --rm --network=none ${await loadToolchain('maven')} tar -c -C /usr/share maven | tar -x
    maven/bin/mvn --batch-mode --quiet --file project "-Dmaven.repo.local=$PWD/repository" \
      dependency:go-offline install dependency:copy-dependencies
    rm -r project maven repository/org/example`;
  const served: Served = {};
  const put = (path: string, content: string | Buffer) =>
    Object.assign(served, { [path]: content, [`${path}.sha1`]: digest('sha1', content) });
  for (const [path, content] of Object.entries(
    readFolder(`${await download('maven', ['pom.xml'], script)}/repository`),
  ))
    if (/\.(jar|pom|xml)$/.test(path)) put(path.replace(/maven-metadata-[^/]+\.xml$/, 'maven-metadata.xml'), content);

  const listed: Record<string, string> = {};
  async function publish(name: string, version: string, text = version) {
    const path = `org/example/${name}/${version}/${name}-${version}`;
    put(`${path}.pom`, `<project><modelVersion>4.0.0</modelVersion>${coordinates(name, version)}</project>`);
    put(`${path}.jar`, await zip({ [`${name}.txt`]: text }));
    listed[name] = `${listed[name] ?? ''}<version>${version}</version>`;
    const versioning = `<versioning><versions>${listed[name]}</versions></versioning>`;
    put(`org/example/${name}/maven-metadata.xml`, `<metadata>${versioning}</metadata>`);
  }
  for (const { name, version } of RELEASES) await publish(name, version);
  return { server: await serveFiles(served), publish };
}
