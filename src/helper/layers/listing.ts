// The list of all that a build has changed in its base.
import { BYTECODE_FOLDER } from '../../tools/python/bytecode.ts';
import { LineWriter, readLines } from '../files/lines.ts';
import type { Kind } from '../files/read.ts';
import type { Attribute } from '../files/syscalls.ts';

/** All that a layer keeps of a path. */
export interface PathFacts {
  /** Absolute, in the image. */
  readonly path: string;
  readonly kind: Kind | 'deleted';
  /** With the type's bits. */
  readonly mode: number;
  readonly uid: number;
  readonly gid: number;
  /** Zero for all but regular files. */
  readonly size: number;
  /** In whole seconds, as a layer has it. */
  readonly time: number;
  /** A file's digest, a link's target or a device's number. The digest of a .pyc leaves out `sourceTime`. */
  readonly content: string;
  readonly attributes?: readonly Attribute[] | undefined;
  /** What the header of a .pyc says of its source. */
  readonly sourceTime?: number | undefined;
}

export interface Listed extends PathFacts {
  /** The same for all names of one file. Set wherever there may be several. */
  readonly inode?: string | undefined;
  /** The position of the graft that brings it. */
  readonly graft?: number | undefined;
  /** Of what the base has at this path. A file of the base may have recorded it. */
  readonly timeInBase?: number | undefined;
  /** While this stays the same, so does the file, or all that is in the folder. */
  readonly identity?: string | undefined;
}

/** Up to here a listing stays in memory too, which spares each pass the parsing. */
const MOST_IN_MEMORY = 100_000;

/** Sorts as a walk goes: by name, each folder's content right after it, and bytecode after its sources. */
export function walkOrderOf(path: string): string {
  return path.replaceAll('/', '\0').replaceAll(BYTECODE_FOLDER, '\uffff');
}

/** In walk order. A folder is listed if it has changed, or holds something that has. */
export class Listing implements Iterable<Listed> {
  length = 0;
  private readonly writer: LineWriter<Listed>;
  private inMemory: Listed[] | undefined = [];

  constructor(private readonly file: string) {
    this.writer = new LineWriter(file);
  }

  add(listed: Listed): void {
    this.writer.write(listed);
    if (++this.length > MOST_IN_MEMORY) this.inMemory = undefined;
    this.inMemory?.push(listed);
  }

  close(): void {
    this.writer.close();
  }

  [Symbol.iterator](): Iterator<Listed> {
    return this.inMemory?.values() ?? readLines(this.file);
  }
}

/** Reads an earlier build's listing in step with a walk. */
export class EarlierListing {
  private readonly lines: Iterator<Listed>;
  private next: Listed | undefined;

  constructor(file: string | undefined) {
    this.lines = file === undefined ? [].values() : readLines(file);
    this.advance();
  }

  /** Paths must be asked for in walk order. */
  find(path: string): Listed | undefined {
    while (this.next && this.next.path !== path && walkOrderOf(this.next.path) < walkOrderOf(path)) this.advance();
    return this.next?.path === path ? this.advance() : undefined;
  }

  /** The content of the folder that was just found. */
  *inside(folder: string): Generator<Listed> {
    const prefix = `${folder}/`;
    while (this.next?.path.startsWith(prefix)) yield this.advance() as Listed;
  }

  private advance(): Listed | undefined {
    const current = this.next;
    this.next = this.lines.next().value;
    return current;
  }
}

/** What a layer is made for: a file, a link, a deletion, or a folder with nothing listed in it. */
export interface Member {
  readonly listed: Listed;
  /** The outermost first. The array is good only until the next member. */
  readonly parents: readonly Listed[];
}

export function* membersOf(listing: Iterable<Listed>): Generator<Member> {
  const parents: Listed[] = [];
  let folder: Listed | undefined;
  for (const listed of listing) {
    const parentLength = listed.path.lastIndexOf('/');
    if (folder && folder.path.length === parentLength && listed.path.startsWith(folder.path)) parents.push(folder);
    else if (folder) yield { listed: folder, parents };
    while ((parents.at(-1)?.path.length ?? 0) > parentLength) parents.pop();
    folder = listed.kind === 'folder' ? listed : undefined;
    if (!folder) yield { listed, parents };
  }
  if (folder) yield { listed: folder, parents };
}
