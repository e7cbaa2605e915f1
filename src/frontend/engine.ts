import { existsSync, readFileSync } from 'node:fs';
import { create, fromBinary, type MessageInitShape } from '@bufbuild/protobuf';
import { inBackground } from '../base/memo.ts';
import { withinSeconds } from '../base/timeout.ts';
import type { Engine } from '../compile/engine.ts';
import type { ImageRequest, ResolvedImage } from '../compile/host.ts';
import type { ClientFolder } from '../compile/sources/context.ts';
import { readSeconds } from '../compile/variables/seconds.ts';
import type { Gateway } from '../gateway/gateway.ts';
import { StatusError } from '../gateway/status.ts';
import { type CacheOptionsEntrySchema, RefSchema } from '../gen/gateway_pb.ts';
import { type Definition, DefinitionSchema } from '../gen/llb_pb.ts';
import { encodePlatform, marshal } from '../llb/marshal.ts';
import { nativePlatform, type Platform } from '../llb/platform.ts';
import type { State } from '../llb/state.ts';
import { resultOfDefinition } from '../llb/unmarshal.ts';
import { BuildError } from '../syntax/diagnostic.ts';
import { checkLimit } from '../syntax/limits.ts';
import { EmptiedCaches } from './emptied-caches.ts';
import { Solved } from './files.ts';
import type { Options } from './options/options.ts';

type CacheImport = MessageInitShape<typeof CacheOptionsEntrySchema>;

const OWN_IMAGE = '/run/config/buildkit/metadata/frontend.bin';
export const TOO_OLD_FOR_HELPER =
  'seeds, layers by package and portable caches need BuildKit 0.11 (Docker 23) or later';
const REGISTRY_TIMEOUT = 'DIBBLE_REGISTRY_TIMEOUT';
/** Long enough for a person to answer a credential helper's prompt. */
const USUAL_REGISTRY_SECONDS = 300;
const PLACE_SETTINGS = ['ref', 'src', 'scope', 'bucket', 'prefix', 'name'];
const SLOWEST_BYTES_PER_SECOND = 100_000;

/** The engine that runs this frontend, in the terms of `llb` and `compile`. */
export class GatewayEngine implements Engine {
  readonly capabilities: Promise<ReadonlySet<string>>;
  private readonly cacheImports: CacheImport[];
  private readonly registrySeconds: number;
  private readonly emptiedCaches = new EmptiedCaches();
  private ownImage: State | undefined;

  constructor(
    readonly gateway: Gateway,
    readonly options: Options,
  ) {
    this.registrySeconds = readSeconds(REGISTRY_TIMEOUT, options.buildArg(REGISTRY_TIMEOUT), USUAL_REGISTRY_SECONDS);
    this.cacheImports = readCacheImports(options);
    this.capabilities = inBackground(
      gateway
        .call('ping', {})
        .then(({ LLBCaps }) => new Set(LLBCaps.filter((cap) => cap.Enabled).map((cap) => cap.ID))),
    );
  }

  get importsCache(): boolean {
    return this.cacheImports.length > 0;
  }

  /** Stands for the set of caches that the build imports, if there are several. A token in their settings is no part of it. */
  get severalImports(): string | undefined {
    const places = this.cacheImports.map(({ Type, Attrs = {} }) =>
      [Type, ...PLACE_SETTINGS.map((name) => Attrs[name])].join(),
    );
    return new Set(places).size > 1 ? places.sort().join(' ') : undefined;
  }

  solve(state: State, signal?: AbortSignal): Promise<Solved> {
    return this.submit(state, this.cacheImports, signal);
  }

  /** For the client's files and other sources. No imported cache can hold them, so nothing waits for one to load. */
  fetch(state: State): Promise<Solved> {
    return this.submit(state, [], undefined);
  }

  /** A folder that the client serves under `name`. */
  clientFolder(name: string): ClientFolder {
    return { name, session: this.options.get(`local-sessionid:${name}`) ?? this.options.session };
  }

  /** The graphs that the client, or the frontend that called this one, passed in. */
  async inputs(): Promise<ReadonlyMap<string, State>> {
    const { Definitions } = await this.gateway.call('inputs', {});
    return new Map(Object.entries(Definitions).map(([name, definition]) => [name, resultOfDefinition(definition)]));
  }

  async resolveImage({ reference, platform, mode, name, store }: ImageRequest): Promise<ResolvedImage> {
    const request = {
      Ref: reference,
      Platform: encodePlatform(platform),
      ResolveMode: mode,
      LogName: name,
      ...(store && { ResolverType: 1, SessionID: store.session, StoreID: store.id }),
    };
    const { Ref, Digest, Config } = await this.fromRegistry(0, (signal) =>
      this.gateway.call('resolveImageConfig', request, signal),
    );
    return { reference: Ref || reference, digest: Digest || undefined, config: Buffer.from(Config).toString() };
  }

  /** Bounds the wait for work that needs a registry, with time on top for the `bytes` that it may download. */
  fromRegistry<T>(bytes: number, work: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const seconds = this.registrySeconds + Math.floor(bytes / SLOWEST_BYTES_PER_SECOND);
    const remedy = `If it is only slow, allow more with --build-arg ${REGISTRY_TIMEOUT}=<seconds>`;
    return withinSeconds(
      seconds,
      () => StatusError.of('deadlineExceeded', `the registry had not answered after ${seconds} s. ${remedy}`),
      work,
    );
  }

  /** An older engine does not tell the frontend which image it runs from. */
  get canRunHelper(): boolean {
    return existsSync(OWN_IMAGE);
  }

  helper(): { readonly root: State; readonly platform: Platform } {
    this.ownImage ??= resultOfDefinition(readOwnImage());
    return { root: this.ownImage, platform: nativePlatform() };
  }

  private async submit(state: State, CacheImports: CacheImport[], signal: AbortSignal | undefined): Promise<Solved> {
    const graph = marshal(state, (size) => checkLimit('graphSize', size));
    const { definition, noteBuilt } = this.emptiedCaches.prepare(graph);
    const request = { Definition: definition, CacheImports, allowResultReturn: true, allowResultArrayRef: true };
    const { result } = await this.gateway.call('solve', request, signal);
    const ref = result?.result.case === 'ref' ? result.result.value : create(RefSchema);
    return new Solved(this.gateway, graph, { ref, signal, noteBuilt });
  }
}

function readOwnImage(): Definition {
  try {
    return fromBinary(DefinitionSchema, readFileSync(OWN_IMAGE));
  } catch (cause) {
    throw new BuildError('unsupported', TOO_OLD_FOR_HELPER, { cause });
  }
}

function readCacheImports(options: Options): CacheImport[] {
  const listed = options.parse('cache-imports', 'cache-imports', (json): CacheImport[] | null => JSON.parse(json));
  const images = options.get('cache-from')?.split(',').filter(Boolean) ?? [];
  return [...(listed ?? []), ...images.map((ref) => ({ Type: 'registry', Attrs: { ref } }))];
}
