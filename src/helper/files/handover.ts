// Carries files from one step to the next through a cache mount, which is no part of either step's cache key.
import * as fs from 'node:fs';
import { ArchiveWriter, readArchive } from './archive.ts';
import { type FileInfo, readChunks } from './read.ts';
import { FileWriter } from './write.ts';

/** A build that was cancelled between the two steps leaves its file behind. */
const ABANDONED_MILLISECONDS = 3_600_000;

type Header = FileInfo & { readonly path: string };

export class HandoverWriter {
  private readonly archive: ArchiveWriter<Header>;
  private readonly inodes = new Set<string>();

  constructor(folder: string, id: string) {
    for (const name of fs.readdirSync(folder)) {
      const time = fs.statSync(`${folder}/${name}`, { throwIfNoEntry: false })?.mtimeMs ?? Date.now();
      if (time < Date.now() - ABANDONED_MILLISECONDS) fs.rmSync(`${folder}/${name}`, { force: true });
    }
    this.archive = new ArchiveWriter(`${folder}/${id}`);
  }

  /** `path` is where the next step writes it. Parents come first. */
  add(path: string, info: FileInfo, source: string): void {
    const isRepeat = info.inode !== undefined && this.inodes.has(info.inode);
    if (info.inode) this.inodes.add(info.inode);
    const size = isRepeat ? 0 : info.size;
    this.archive.add({ ...info, path, size }, readChunks(source, size));
  }

  addText(path: string, text: string): void {
    const bytes = Buffer.from(text);
    const owner = { uid: process.getuid?.() ?? 0, gid: process.getgid?.() ?? 0 };
    const plain = { time: '0', target: '', attributes: [], inode: undefined };
    this.archive.add({ path, kind: 'file', mode: 0o644, size: bytes.length, ...owner, ...plain }, [bytes]);
  }

  /** Only a handover that was sealed can be unpacked. */
  seal(): void {
    this.archive.seal();
  }
}

/** Writes a handover's files, and deletes it. */
export function unpackHandover(folder: string, id: string): void {
  const file = `${folder}/${id}`;
  if (!fs.existsSync(file)) throw new Error('The seed is no longer in the build cache. The build goes on without it.');
  const descriptor = fs.openSync(file, 'r');
  fs.rmSync(file);
  const writer = new FileWriter();
  for (const [header, content] of readArchive<Header>(descriptor)) writer.put(header.path, header, content);
  writer.finish();
  fs.closeSync(descriptor);
}
