// What each event pushes. Both sides get the files of one install, which is a clean one wherever the lockfile changed.
import { printTable } from '../../support/bench.ts';
import { build } from '../../support/build.ts';
import { pruneAll } from '../../support/cache-records.ts';
import { type Files, unique } from '../../support/context.ts';
import { debianWithApt, type Prepared } from './projects.ts';
import { makeSide, megabytes, type Shape, share } from './side.ts';

function pushes(project: Prepared, runtime?: Shape['runtime']) {
  const id = unique('bench');
  const sides = (['plain', 'layers'] as const).map((frontend) => makeSide(project, { frontend, id, runtime }));
  const rows: string[][] = [];
  return {
    async event(name: string, files: Files, buildArgs: Record<string, string> = {}) {
      const bytes: number[] = [];
      for (const side of sides) {
        side.write(files);
        await side.build(buildArgs);
        bytes.push(await side.push(buildArgs.BASE));
      }
      rows.push([name, ...bytes.map(megabytes), share(bytes[1], bytes[0])]);
    },
    print() {
      console.log(`\n${project.name}: compressed bytes that a registry would newly get, besides the base\n`);
      printTable(['', 'Plain', 'Layers', 'Share'], rows);
    },
  };
}

export async function comparePackageChanges(project: Prepared): Promise<void> {
  const { event, print } = pushes(project);
  await event('the first build', {});
  await event('a commit of code', { 'src/main': 'second' });
  await event('a package added', project.added[0]);
  await event('a package upgraded', project.upgraded);
  print();
}

export async function compareOtherEvents(project: Prepared): Promise<void> {
  const BASE = await debianWithApt();
  const patched = await build(
    { Dockerfile: `FROM ${BASE}\nRUN --network=none echo ${unique()} >/etc/patched` },
    { frontend: 'default' },
  );
  const apt =
    'apt-get update && apt-get install -y --no-install-recommends ca-certificates curl libpq5 $MORE && rm -r /var/lib/apt/lists/*';
  const { event, print } = pushes(project, `FROM $BASE\nARG MORE\nRUN ${apt}`);
  await event('the first build', {}, { BASE });
  await event('one more apt package', {}, { BASE, MORE: 'tini' });
  const latest = { BASE: patched.tag, MORE: 'tini' };
  await event('a new base', {}, latest);
  await pruneAll({});
  await event('a release on an empty builder', {}, latest);
  await pruneAll({});
  await event(
    'a second service, with one package different',
    { ...project.added[1], 'src/main': null, 'src/other': 'other' },
    latest,
  );
  print();
}
