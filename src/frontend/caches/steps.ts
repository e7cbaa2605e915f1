import { randomUUID } from 'node:crypto';
import { Memo } from '../../base/memo.ts';
import { readJson, runHelper } from '../../compile/helper.ts';
import type { Mount } from '../../llb/exec.ts';
import { State } from '../../llb/state.ts';
import {
  CACHE_MOUNTS,
  type ExportRequest,
  type InspectRequest,
  type Measure,
  type Mounted,
  type PackRequest,
  type Probe,
  REPORT_FILE,
  type ResetRequest,
  type SavedCache,
  type UnpackReport,
  type UnpackRequest,
} from '../../protocol/caches.ts';
import { saveName } from '../../protocol/saved-caches.ts';
import type { GatewayEngine } from '../engine.ts';
import { type Cache, idsOf } from './cache.ts';

export interface NamedCache extends Cache {
  /** Of its files in a save. */
  readonly name: string;
  readonly baseDigest: string | undefined;
}

interface StepOptions {
  /** The step is cached while this stays the same. By default it runs in every build. */
  readonly key?: string;
  /** What `out` starts as. */
  readonly onto?: State;
  /** Makes BuildKit empty every cache that the step mounts, which is why no other step may ignore the build cache. */
  readonly ignoreCache?: boolean;
}

export const ledgerOf = ({ name }: NamedCache): Mount => ({
  kind: 'cache',
  target: `${CACHE_MOUNTS.ledger}/${name}`,
  id: `dibble-ledger/${name}`,
  sharing: 'locked',
  from: State.scratch,
});
/** A cache with a base is mounted from its `source` here too. */
export const targetsOf = ({ uses }: Cache): Mounted[] => {
  const all = uses.map(({ mount }) => ({ target: mount.target, source: mount.from.output ? undefined : mount.source }));
  return [...new Map(all.map((one) => [JSON.stringify(one), one]))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([, one]) => one);
};
export const mountOf = ({ mount }: Cache, target: string = CACHE_MOUNTS.cache): Mount => ({ ...mount, target });

// Keying by content would have BuildKit read all of it once more.
export const readOnly = (target: string, from: State, source?: string): Mount => ({
  kind: 'bind',
  target,
  from,
  source,
  keyByContent: false,
});
const baseOf = ({ mount }: Cache): Mount[] =>
  mount.from.output ? [readOnly(CACHE_MOUNTS.base, mount.from, mount.source)] : [];

/** The steps that work on caches. They run the helper in the frontend's own image, beside the user's graph. */
export class CacheSteps {
  readonly nonce: string = randomUUID();
  private readonly names = new Memo<string, NamedCache>();

  constructor(readonly engine: GatewayEngine) {}

  /** For a cache with `from=`, this makes the files that it starts from. */
  name(cache: Cache): Promise<NamedCache> {
    return this.names.get(cache.key, async () => {
      const step = (): State =>
        this.run('cache-base', {}, `read what ${cache.id} starts from`, baseOf(cache), { key: '' });
      const baseDigest = cache.spec.from && cache.mount.from.output ? await this.read<string>(step()) : undefined;
      return { ...cache, baseDigest, name: saveName(cache.mount.id, cache.spec, baseDigest) };
    });
  }

  /** By each cache's key. */
  probe(caches: readonly NamedCache[]): Promise<Map<string, Probe>> {
    return this.inspect('cache-probe', 'check', caches, ledgerOf);
  }

  measure(caches: readonly NamedCache[]): Promise<Map<string, Measure>> {
    return this.inspect('cache-measure', 'measure', caches, () => []);
  }

  /** Adds one layer to `onto`. An unchanged cache is not packed again. */
  async pack(cache: NamedCache, { fingerprint }: Measure, onto: State): Promise<{ state: State; saved: SavedCache }> {
    const { name, id, baseDigest } = cache;
    const request: PackRequest = { name, id, baseDigest, targets: targetsOf(cache) };
    const mounts = [mountOf(cache), ledgerOf(cache)];
    const state = this.run('cache-pack', request, `save ${id}`, mounts, { key: fingerprint, onto });
    return { state, saved: await this.read(state, `${name}.json`) };
  }

  unpack(cache: NamedCache, request: UnpackRequest, save: State, source: string): Promise<UnpackReport> {
    const mounts = [mountOf(cache), ...baseOf(cache), ledgerOf(cache), readOnly(CACHE_MOUNTS.saved, save)];
    const step = this.run('cache-unpack', request, `restore ${cache.id} from ${source}`, mounts);
    return this.engine.fromRegistry(request.saved.archiveBytes, (signal) => this.read(step, REPORT_FILE, signal));
  }

  async clear(cache: Cache): Promise<void> {
    await this.evaluate(this.run('cache-clear', {}, `clear ${cache.id}`, [mountOf(cache)], { ignoreCache: true }));
    // The BuildKit of Docker 26 does not empty a cache that has a base.
    const named = await this.name(cache);
    const request: ResetRequest = { name: named.name, hasBase: cache.mount.from.output !== undefined };
    const mounts = [mountOf(cache), ...baseOf(cache), ledgerOf(named)];
    await this.evaluate(this.run('cache-reset', request, `reset ${cache.id} to what it starts from`, mounts));
  }

  export(cache: Cache, request: ExportRequest, onto: State): State {
    return this.run('cache-export', request, `export ${cache.id}`, [mountOf(cache)], { onto });
  }

  /** Shows a line in the build's progress. Only a step can, so this is the cheapest one there is. */
  say(line: string): Promise<void> {
    const action = { kind: 'mkfile', path: '/line', mode: 0o644, data: this.nonce + line } as const;
    return this.evaluate(State.scratch.file([action], { name: `[caches] ${line}`, exportCache: false }));
  }

  /** One step for all shared caches. One that held two of the user's locks could deadlock with a RUN. */
  private async inspect<Result>(
    verb: string,
    title: string,
    caches: readonly NamedCache[],
    moreFor: (cache: NamedCache) => Mount | Mount[],
  ): Promise<Map<string, Result>> {
    const shared = caches.filter(({ mount }) => mount.sharing === 'shared');
    const groups = [shared, ...caches.filter((cache) => !shared.includes(cache)).map((cache) => [cache])];
    const results = new Map<string, Result>();
    const inspectGroup = async (group: readonly NamedCache[]): Promise<void> => {
      const request: InspectRequest = { names: group.map(({ name }) => name), targets: group.map(targetsOf) };
      const mounts = [
        ...group.map((cache, index) => mountOf(cache, `${CACHE_MOUNTS.cache}/${index}`)),
        ...group.flatMap(moreFor),
      ];
      const report = await this.read<Result[]>(this.run(verb, request, `${title} ${idsOf(group)}`, mounts));
      for (const [index, { key }] of group.entries()) results.set(key, report[index] as Result);
    };
    await Promise.all(groups.filter((group) => group.length > 0).map(inspectGroup));
    return results;
  }

  run(verb: string, request: object, title: string, mounts: Mount[], options: StepOptions = {}): State {
    const { key = this.nonce, onto = State.scratch, ignoreCache } = options;
    const out: Mount = { kind: 'bind', target: CACHE_MOUNTS.out, from: onto, writes: 'keep', keyByContent: false };
    // BuildKit leaves a cache's id out of a step's key.
    const ids = mounts.flatMap((mount) => (mount.kind === 'cache' ? mount.id : []));
    const env = [`DIBBLE_KEY=${JSON.stringify([key, ...ids])}`];
    const command = { args: [verb, JSON.stringify(request)], env, mounts: [...mounts, out] };
    const info = { name: `[caches] ${title}`, exportCache: false, ignoreCache };
    return runHelper(this.engine, command, info).mount(CACHE_MOUNTS.out);
  }

  private async evaluate(state: State): Promise<void> {
    await (await this.engine.solve(state)).evaluate();
  }

  async read<Report>(state: State, file: string = REPORT_FILE, signal?: AbortSignal): Promise<Report> {
    return readJson(await this.engine.solve(state, signal), `/${file}`);
  }
}
