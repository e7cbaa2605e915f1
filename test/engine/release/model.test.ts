// Random histories of a tree, against a model of what each run must release. docs/testing.md has the long run.
import { appendFileSync, chmodSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Random } from '../../examples/histories/random.ts';
import { build } from '../../support/build.ts';
import { unique } from '../../support/context.ts';
import { REGISTRY } from '../../support/engine.ts';
import { docker } from '../../support/process.ts';
import { copyTag, imagesUnder, makeTree, onArmMachine, relayRegistry } from '../../support/release.ts';
import { needsPrivateEngine, skipOnOldEngine } from '../../support/skips.ts';

const FIRST = Number(process.env.FUZZ_SEED ?? 1);
const HISTORIES = Number(process.env.FUZZ_RUNS ?? 3);
const RUNS_IN_HISTORY = 5;
const NAMES = ['base', 'app', 'tool'];
const RELEASE_TAGS = ['latest', 'DIB_MANAGED_VERSION'];

/** Every RUN is on the builder's own platform, so no emulator is needed. `/id` differs each time that it is run. */
const filesOf = (outside: string, salt: string) => ({
  'docker/base/Dockerfile': `FROM --platform=$BUILDPLATFORM ${outside} AS make
RUN echo ${salt} && cat /proc/sys/kernel/random/uuid >/id
FROM scratch
LABEL name=base
COPY --from=make /id /outside /
COPY v /base`,
  'docker/app/Dockerfile': `FROM --platform=$BUILDPLATFORM ${outside} AS make
COPY v /app
RUN ! grep broken /app
FROM <registry>/base:latest
LABEL name=app
COPY --from=make /app /app`,
  'docker/app/goss.yaml': 'gossfile:\n  checks/*.yaml: {}\n',
  'docker/tool/Dockerfile': 'FROM scratch\nLABEL name=tool\nCOPY --from=<registry>/base /id /id\nCOPY v /tool',
});

const outsideOf = async (version: number) => {
  const tag = `${REGISTRY}/${unique('outside')}:built`;
  const Dockerfile = `FROM busybox\nRUN echo ${version} >/outside`;
  await build({ Dockerfile }, { frontend: 'default', tag, args: ['--push', '--provenance=false'] });
  return tag;
};
let outsides: Promise<string[]> | undefined;

async function startHistory(random: Random) {
  outsides ??= Promise.all([0, 1, 2].map(outsideOf));
  const versions = await outsides;
  const outside = `${REGISTRY}/${unique('moving')}:1`;
  await copyTag(versions[0], outside);

  const gate = { writesLeft: Infinity, kill() {} };
  const relay = await relayRegistry((request) => {
    if (request.method !== 'PUT' || !request.url.includes('/manifests/') || gate.writesLeft-- > 0) return false;
    if (gate.writesLeft === -1) gate.kill();
    return request.destroy();
  });
  const tree = makeTree(filesOf(outside, unique()), { host: relay.host, config: 'include_tests: [goss]' });
  const world = { base: 'v0', app: 'v0', tool: 'v0', mode: 0o644, forbidden: 'bad', outside: 0 };
  const save = () => {
    tree.write(Object.fromEntries(NAMES.map((name) => [`docker/${name}/v`, world[name]])));
    tree.write({ 'docker/app/checks/a.yaml': `file:\n  /app: {exists: true, contains: ["!${world.forbidden}"]}\n` });
    chmodSync(join(tree.dir, 'docker/tool/v'), world.mode);
  };
  // With few values, many an edit is a revert.
  const edit = (key: string, values: unknown[]) => () => {
    world[key] = random.pick(values.filter((value) => value !== world[key]));
  };
  const events = {
    'edit base': edit('base', ['v0', 'v1']),
    'edit app': edit('app', ['v0', 'v1', 'v0', 'v1', 'bad', 'broken']),
    'edit tool': edit('tool', ['v0', 'v1']),
    'change a mode': edit('mode', [0o644, 0o600]),
    'edit an included test': edit('forbidden', ['bad', 'v1']),
    async 'move the outside base'() {
      edit('outside', [0, 1, 2])();
      await copyTag(versions[world.outside], outside);
    },
    'do nothing'() {},
  };
  return { tree, world, save, events, gate, relay };
}

function chooseRun(random: Random, usual: string) {
  const machine = random.chance(70) ? usual : random.pick(['amd64', 'arm64', '--platform=linux/arm64', 'both']);
  const only = random.chance(20) ? random.pick(NAMES) : undefined;
  const flags = [
    ...(random.chance(80) ? ['--release'] : []),
    ...(only ? [`--only=${only}`] : []),
    ...(random.chance(25) ? ['--no-tests'] : []),
    ...(random.chance(12) ? ['--force-rebuild'] : []),
    ...(random.chance(35) ? ['--pull'] : []),
    ...(machine === 'both' ? ['--platform=linux/amd64,linux/arm64'] : machine.startsWith('--') ? [machine] : []),
  ];
  const architectures = { amd64: ['amd64'], both: ['amd64', 'arm64'] }[machine] ?? ['arm64'];
  const names = only ? [...new Set(['base', only])] : NAMES;
  return { machine, flags, architectures, names, env: machine === 'arm64' ? onArmMachine() : {} };
}

/** By `name:tag:architecture`. */
async function releasesOf(tree: ReturnType<typeof makeTree>) {
  const places = NAMES.flatMap((name) => RELEASE_TAGS.map((tag) => `${name}:${tag}`));
  const held = await Promise.all(places.map((place) => imagesUnder(`${tree.registry}/${place}`)));
  return new Map(held.flatMap((images, at) => images.map((one) => [`${places[at]}:${one.architecture}`, one])));
}

async function checkHistory(seed: number) {
  const random = new Random(seed);
  const { tree, world, save, events, gate, relay } = await startHistory(random);
  const usual = random.pick(['amd64', 'amd64', 'arm64']);
  const story = [`seed ${seed}`];
  let before = await releasesOf(tree);
  for (let step = 0; step < RUNS_IN_HISTORY; step++) {
    const happened = step === 0 ? [] : random.shuffled(Object.keys(events)).slice(0, 1 + random.below(2));
    for (const event of happened) await events[event]();
    save();
    const { machine, flags, architectures, names, env } = chooseRun(random, usual);
    gate.writesLeft = random.chance(20) ? random.below(7) : Infinity;
    const running = tree.start(flags, { env });
    gate.kill = () => process.kill(-running.pid, 'SIGKILL');
    const { status, stderr } = await running.ended;
    // A write that left a killed run still lands, and must not be laid at the next run's door.
    await relay.answered();
    story.push(
      `${happened.join(' + ')} ${JSON.stringify(world)}; ${machine} ${flags.join(' ')}: ${status ?? 'killed'}`,
    );
    const what = `${story.join('\n')}\n${stderr}`;

    const failsTest = world.app === world.forbidden && !flags.includes('--no-tests');
    const fails = names.includes('app') && (world.app === 'broken' || failsTest);
    if (status !== null) expect(status, what).toBe(Number(fails));
    const after = await releasesOf(tree);
    const mayMove = (place: string) =>
      !fails &&
      flags.includes('--release') &&
      names.includes(place.split(':')[0]) &&
      architectures.includes(place.split(':')[2]);
    for (const place of new Set([...before.keys(), ...after.keys()]))
      if (!mayMove(place))
        expect(after.get(place)?.digest, `${place} has moved\n${what}`).toBe(before.get(place)?.digest);
    before = after;
    if (status !== 0) continue;

    for (const architecture of flags.includes('--release') ? architectures : [])
      for (const tag of RELEASE_TAGS) {
        const filesIn = (name: string) => after.get(`${name}:${tag}:${architecture}`)?.files();
        const ofBase = await filesIn('base');
        const outside = flags.includes('--pull') ? `644 ${world.outside}\n` : ofBase?.['/outside'];
        const base = { '/id': ofBase?.['/id'], '/outside': outside, '/base': `644 ${world.base}` };
        const tool = { '/id': base['/id'], '/tool': `${world.mode.toString(8)} ${world.tool}` };
        const expected = { base, app: { ...base, '/app': `644 ${world.app}` }, tool };
        for (const name of names)
          expect(await filesIn(name), `${name}:${tag} ${architecture}\n${what}`).toEqual(expected[name]);
      }
    // Safety must not come from building everything.
    const again = await tree.build([...flags.filter((flag) => flag !== '--force-rebuild'), '--dry-run'], { env });
    expect(again.stdout, what).toMatch(new RegExp(`0 to build, ${names.length} unchanged.\n$`));
  }
  await relay.close();
  return story;
}

test('whatever came before, a release holds the tested images of today', {
  timeout: 300_000 + HISTORIES * 60_000,
}, async (context) => {
  needsPrivateEngine(context);
  skipOnOldEngine(context, 'multi-platform');
  const failures: unknown[] = [];
  for (let seed = FIRST; seed < FIRST + HISTORIES; seed++) {
    const story = await checkHistory(seed).catch((error) => [`FAILED ${failures.push(error)}: ${error}`]);
    if (process.env.HISTORY_LOG) appendFileSync(process.env.HISTORY_LOG, `${story.join('\n')}\n`);
    // The engine's data is in memory.
    if (seed % 20 === 0) await docker(['buildx', 'prune', '--force']);
  }
  if (failures.length > 0)
    throw new AggregateError(failures, `${failures.length} of ${HISTORIES} histories have failed`);
});
