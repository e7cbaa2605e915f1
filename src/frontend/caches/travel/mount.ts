// One cache mount on its way from the last runner to the next.
import { randomUUID } from 'node:crypto';
import { messageOf } from '../../../base/errors.ts';
import { evaluate } from '../../../compile/engine.ts';
import { outputAt, runHelper } from '../../../compile/helper.ts';
import type { Host } from '../../../compile/host.ts';
import { TextRegister } from '../../../compile/registers.ts';
import type { State } from '../../../llb/state.ts';
import { CACHE_MOUNTS, REPORT_FILE, type UnpackReport } from '../../../protocol/caches.ts';
import { UNKEYED_VARIABLE } from '../../../protocol/names.ts';
import { hashOf } from '../../../protocol/seeds.ts';
import {
  MOST_TRAVELLING_BYTES,
  type ReceiveRequest,
  type SendReport,
  type SendRequest,
} from '../../../protocol/travel.ts';
import { type CacheSteps, ledgerOf, mountOf, type NamedCache, readOnly, targetsOf } from '../steps.ts';
import { bytesOf, isOvergrown, type Manifest, NO_PACKS, parseManifest, withPack } from './manifest.ts';

const NOTHING_FOUND =
  'That is normal on a first run. Otherwise, the last build lacked --cache-from, or --cache-to with mode=max';

interface Stored {
  readonly manifest: Manifest;
  readonly isAbsent?: boolean;
  /** For each register, its state if it holds this manifest. */
  readonly states?: readonly (State | undefined)[];
}

/** It warns, and never fails. */
export class TravellingMount {
  /** The first that holds a list counts. */
  private readonly registers: readonly TextRegister[];
  private stored: Promise<Stored>;
  private received: Promise<void> | undefined;

  constructor(
    private readonly cache: NamedCache,
    key: string,
    isCleared: boolean,
    private readonly steps: CacheSteps,
    private readonly host: Host,
  ) {
    const names = { read: `[caches] look for ${cache.id}`, write: `[caches] note the packs of ${cache.id}` };
    // Of two caches that hold one key, the engine answers from either. So a branch, which reads two, has a key of its own too.
    const { severalImports } = steps.engine;
    const keys = severalImports ? [hashOf([key, severalImports]), key] : [key];
    this.registers = keys.map((own) => new TextRegister(steps.engine, own, names));
    this.stored = isCleared ? Promise.resolve({ manifest: NO_PACKS }) : this.read();
  }

  /** Call it before a step that mounts it runs. */
  receive(): Promise<void> {
    this.received ??= this.unpack().catch((error: unknown) => {
      this.warn(`could not restore ${this.cache.id}: ${messageOf(error)}`);
      this.stored = Promise.resolve({ manifest: NO_PACKS });
    });
    return this.received;
  }

  async hasPacks(): Promise<boolean> {
    return (await this.stored).manifest.packs.length > 0;
  }

  /** Gives the states that must travel. An unread pack is among them, or the next export would drop it. */
  async send(wasUsed: boolean): Promise<State[]> {
    try {
      const stored = await this.stored;
      if (wasUsed && stored.isAbsent) await this.steps.say(`found nothing of ${this.cache.id}. ${NOTHING_FOUND}`);
      const manifest = wasUsed ? await this.pack(stored.manifest) : stored.manifest;
      const registers = this.registers.map(
        async (register, index) =>
          (manifest === stored.manifest && stored.states?.[index]) || register.write(JSON.stringify(manifest)),
      );
      const packs = manifest.packs.map(({ id }) => this.packStep(id));
      // This downloads nothing. Docker 26 exports an imported step again only if it was asked for.
      const [written] = await Promise.all([
        Promise.all(registers),
        ...packs.map((pack) => evaluate(this.steps.engine, pack)),
      ]);
      return [...written, ...packs];
    } catch (error) {
      this.warn(`could not pack ${this.cache.id}: ${messageOf(error)}`);
      return [];
    }
  }

  private async read(): Promise<Stored> {
    try {
      const found = await this.steps.engine.fromRegistry(0, () => Promise.all(this.registers.map((own) => own.read())));
      const text = found.find((own) => own.text)?.text ?? '';
      return {
        manifest: parseManifest(text),
        isAbsent: !text,
        states: found.map((own) => (own.text === text ? own.state : undefined)),
      };
    } catch (error) {
      this.warn(`could not restore ${this.cache.id}: ${messageOf(error)}`);
      return { manifest: NO_PACKS };
    }
  }

  private async unpack(): Promise<void> {
    const { cache, steps } = this;
    const { manifest } = await this.stored;
    const latest = manifest.packs.at(-1);
    if (!latest) return;
    // What a builder has made itself stays. To mix it with another's would give a state that no build has left.
    const request: ReceiveRequest = { name: cache.name, latest, placeholders: cache.uses[0]?.placeholders ?? [] };
    if (!(await steps.read<boolean>(steps.run('cache-vacancy', request, `check ${cache.id}`, [mountOf(cache)]))))
      return;
    const packs = manifest.packs.map(({ id }) => readOnly(`${CACHE_MOUNTS.saved}/${id}`, this.packStep(id)));
    const step = steps.run('cache-receive', request, `restore ${cache.id}`, [
      mountOf(cache),
      ledgerOf(cache),
      ...packs,
    ]);
    const { problem } = await steps.engine.fromRegistry(bytesOf(manifest), (signal) =>
      steps.read<UnpackReport>(step, REPORT_FILE, signal),
    );
    if (problem) throw new Error(problem);
  }

  private async pack(earlier: Manifest): Promise<Manifest> {
    const { cache, steps } = this;
    const request = { name: cache.name, targets: targetsOf(cache), latest: earlier.packs.at(-1)?.id };
    const report = await steps.read<SendReport>(this.packStep(randomUUID(), request));
    if (report.kind === 'unchanged') return earlier;
    if (report.kind === 'too-large') {
      this.warn(`${cache.id} stays behind, as it holds over ${MOST_TRAVELLING_BYTES / 1e9} GB`);
      return NO_PACKS;
    }
    const manifest = withPack(earlier, report.pack, report.needs);
    if (!isOvergrown(manifest)) return manifest;
    await steps.say(`${cache.id} has outgrown what a build needs, so the next runner starts it anew`);
    return NO_PACKS;
  }

  /** The request is no part of its key, so the id alone finds the pack again. */
  private packStep(id: string, request?: SendRequest): State {
    const { cache } = this;
    const command = {
      args: ['cache-send', id],
      mounts: [mountOf(cache), ledgerOf(cache), outputAt(CACHE_MOUNTS.out)],
      proxy: request && { [UNKEYED_VARIABLE.field]: JSON.stringify(request) },
      keyRootByContent: true,
    };
    const name = `[caches] ${request ? 'pack' : 'a pack of'} ${cache.id}`;
    return runHelper(this.steps.engine, command, { name }).mount(CACHE_MOUNTS.out);
  }

  private warn(message: string): void {
    this.host.warn({
      code: 'cache',
      message,
      spans: [],
      hint: 'The build goes on, and this one or the next may take longer.',
    });
  }
}
