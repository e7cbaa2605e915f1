// How long a build takes, with the image exported and unpacked. No side has a cache hit from another.
import { compare } from '../../support/bench.ts';
import { unique } from '../../support/context.ts';
import type { Prepared } from './projects.ts';
import { makeSide, megabytes, type Shape, type Side } from './side.ts';

function race(
  title: string,
  sides: Record<string, Side>,
  runs: number,
  prepare: (name: string, round: number) => unknown,
) {
  const entries = Object.keys(sides).map((name) => {
    let round = 0;
    return [name, { prepare: () => prepare(name, round++), run: () => sides[name].build() }];
  });
  return compare(title, Object.fromEntries(entries), { runs, warmups: 0 });
}

export async function compareTimes(project: Prepared): Promise<void> {
  const sides = {} as Record<Shape['frontend'], Side>;
  const start = (frontend: Shape['frontend']) => Object.assign(sides, { [frontend]: makeSide(project, { frontend }) });
  start('plain');
  start('layers');
  await race(`${project.name}: the first build`, sides, 3, start);
  await race(`${project.name}: a commit of code`, sides, 3, (name) => sides[name].write({ 'src/main': unique() }));

  const dibble = makeSide(project, { frontend: 'dibble' });
  await dibble.build();
  await race(
    `${project.name}: nothing changed`,
    { 'Dibble without the word': dibble, layers: sides.layers },
    11,
    () => {},
  );
}

export async function compareSeeds(project: Prepared): Promise<void> {
  for (const [shape, runtime] of [
    ['one stage', false],
    ['two stages', undefined],
  ] as const) {
    const seeded = makeSide(project, { frontend: 'layers', isSeeded: true, runtime });
    await seeded.build();
    await seeded.push();
    const sides = { plain: makeSide(project, { frontend: 'plain', runtime }), 'RUN --seed': seeded };
    const title = `${project.name}: one added package, in ${shape}`;
    const [plain, ours] = await race(title, sides, 3, (name, round) => sides[name].write(project.added[round]));
    const bytes = `pushes ${megabytes(await seeded.push())} for ${megabytes(await sides.plain.push())}`;
    console.log(`\nThat is ${(plain.median / ours.median).toFixed(1)} times faster, and ${bytes}.`);
  }
}
