// An image's sources as they are on disk now: all that the builder would get, and not only what the hash covers.
import { createHash } from 'node:crypto';
import { type BigIntStats, lstatSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { digestOf } from '../../base/digest.ts';
import { diskPath } from '../../base/system/file-names.ts';
import { NO_TRIGGERS, type TriggerInputs } from '../../protocol/outside-sources.ts';
import { ignoreFilesOf } from '../dockerfiles.ts';
import type { Image } from '../graph/image.ts';
import { ignoreRulesOf, readFoundFile, unlessAbsent } from '../local-file.ts';
import { gitStateOf } from './git-state.ts';
import { digestOfFiles } from './hash.ts';
import { ownPathsIn } from './own-output.ts';
import { type Selected, select } from './select.ts';

export class ContextState {
  /** What Dibble has written there, as paths in the context. */
  readonly ownPaths: readonly string[];
  /** A digest of what reaches the image and is not hashed: modes, empty folders, a `.git`, and a heredoc's line ends. */
  readonly details: string;
  /** Differs after any write to what the build reads, even one that was undone. */
  readonly stamp: string;
  private readonly folder: string;
  private readonly hashed: Selected;
  private readonly forTriggers: Selected | undefined;

  constructor(
    private readonly image: Image,
    private readonly triggers: TriggerInputs = NO_TRIGGERS,
  ) {
    const { dockerfile, reads, text, outputs } = image;
    const folder = dirname(dockerfile);
    const context = { folder, ignore: ignoreRulesOf(dockerfile, folder), leaveOut: ownPathsIn(folder, outputs) };
    const triggerReads = triggers.reads.map((path) => ({ path }));
    this.folder = folder;
    this.hashed = select(context, reads);
    this.forTriggers = triggerReads.length > 0 ? select(context, triggerReads) : undefined;

    const all = [this.hashed, ...(this.forTriggers ? [this.forTriggers] : [])];
    const union = (pick: (one: Selected) => Iterable<string>): string[] =>
      [...new Set(all.flatMap((one) => [...pick(one)]))].sort();
    const [details, stamp] = [createHash('sha256'), createHash('sha256')];
    const copied = new Set(union(({ files, folders }) => [...files.keys(), ...folders]));
    const recipes = ignoreFilesOf({ folder, name: basename(dockerfile) }, folder).map(({ name }) => name);
    for (const path of [
      ...new Set([...copied, ...union(({ visited }) => visited), basename(dockerfile), ...recipes]),
    ].sort()) {
      const stats = statOf(join(folder, path));
      stamp.update(`${path}\0${stats?.ino} ${stats?.size} ${stats?.mtimeNs} ${stats?.ctimeNs}\0`);
      if (copied.has(path)) details.update(`${path}\0${stats?.isSymbolicLink() ? '' : stats?.mode}\0`);
    }
    const gits = union((one) => one.gits).map((path) => [path, gitStateOf(join(folder, path))]);
    this.details = details.update(JSON.stringify([gits, text.includes('<<') && text.includes('\r\n')])).digest('hex');
    // The Dockerfile and its ignore file may be links.
    const recipeTexts = [basename(dockerfile), ...recipes].map((name) => readFoundFile(join(folder, name))?.text);
    this.stamp = stamp.update(JSON.stringify([this.details, recipeTexts])).digest('hex');
    this.ownPaths = [...new Set([...context.leaveOut, ...union(({ reports }) => reports)])];
  }

  /** It reads every file again. */
  isAsHashed(): boolean {
    const { dockerfile, text, inputs } = this.image;
    return readFoundFile(dockerfile)?.text === text && digestOfFiles(this.folder, this.hashed.files) === inputs.files;
  }

  /** For a message. `time` is in milliseconds since 1970. */
  writtenSince(time: number): string[] {
    const paths = new Set([
      basename(this.image.dockerfile),
      ...this.hashed.files.keys(),
      ...(this.forTriggers?.files.keys() ?? []),
    ]);
    return [...paths].filter((path) => Number(statOf(join(this.folder, path))?.ctimeMs ?? time) >= time);
  }

  /** A digest of the files and build args that only the triggers take. Empty if there are no triggers. */
  triggerDigest(buildArgs: ReadonlyMap<string, string>): string {
    const { reads, args } = this.triggers;
    if (reads.length + args.length === 0) return '';
    const files = new Map([...(this.forTriggers?.files ?? [])].filter(([path]) => !this.hashed.files.has(path)));
    return digestOf(JSON.stringify([digestOfFiles(this.folder, files), args.map((name) => buildArgs.get(name))]));
  }
}

function statOf(path: string): BigIntStats | undefined {
  try {
    return lstatSync(diskPath(path), { bigint: true, throwIfNoEntry: false });
  } catch (error) {
    return unlessAbsent(error);
  }
}
