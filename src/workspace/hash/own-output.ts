// What `dibble build` itself writes. It is no source, so it is neither hashed nor sent to the builder.
import { statSync } from 'node:fs';
import { basename, dirname, join, relative, sep } from 'node:path';
import { listFolder } from '../../base/system/file-names.ts';
import { readFoundFile } from '../local-file.ts';

/** All are absolute. */
export interface OutputPlaces {
  readonly reportsFolder?: string | undefined;
  readonly metadataFile?: string | undefined;
}

export const REPORT_TITLE = 'Dibble build: ';
/** A run's start, and six random characters. */
const REPORT_NAME = /^\d{14}-[A-Za-z\d]{6}$/;

/** A project's folder may have such a name too. A report has our page, or is still being made. */
export function isReport(folder: string): boolean {
  if (!REPORT_NAME.test(basename(folder)) || !isFolder(folder)) return false;
  const page = readFoundFile(join(folder, 'index.html'));
  if (page) return page.text.includes(`<title>${REPORT_TITLE}`);
  return listFolder(folder).every(({ name }) => name === 'junit' || name === 'index.html.part');
}

/** This run's places within `context`, and the folders that hold nothing else, as paths in the context. */
export function ownPathsIn(context: string, { reportsFolder, metadataFile }: OutputPlaces): Set<string> {
  const isInside = (path: string | undefined): path is string => path?.startsWith(join(context, sep)) ?? false;
  const reports = reportsFolder && isInside(join(reportsFolder, sep)) ? childrenOf(reportsFolder).filter(isReport) : [];
  const own = new Set([...reports, ...(isInside(metadataFile) ? [metadataFile] : [])]);
  const folders = new Set([reportsFolder, metadataFile && dirname(metadataFile)]);
  for (const folder of folders) {
    if (!isInside(folder) || !childrenOf(folder).every((child) => own.has(child))) continue;
    own.add(folder);
    folders.delete(dirname(folder));
    folders.add(dirname(folder));
  }
  return new Set(Array.from(own, (path) => relative(context, path).replaceAll(sep, '/')));
}

function childrenOf(folder: string): string[] {
  return isFolder(folder) ? listFolder(folder).map(({ name }) => join(folder, name)) : [];
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    // A reports folder that cannot be made is reported where it is made.
    return false;
  }
}
