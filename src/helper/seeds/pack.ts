import { LISTING_FILE, type PackRequest, REPORT_FILE, SEED_MOUNTS } from '../../protocol/seeds.ts';
import { HandoverWriter } from '../files/handover.ts';
import { readInfo } from '../files/read.ts';
import { scanTree } from './scan.ts';
import { diskFolder } from './tree.ts';

/** Packs today's inputs, with their listings, for the step that keeps them as a seed. Paths are those of its mounts. */
export async function packInputs({ id, inputs }: PackRequest): Promise<void> {
  const handover = new HandoverWriter(SEED_MOUNTS.handover, id);
  const scans = [];
  for (const [index, { selections, digest }] of inputs.entries()) {
    const root = `${SEED_MOUNTS.input}/${index}`;
    const request = { selections, folder: '.', ignore: [], extract: false, exact: true };
    const scanned = await scanTree(diskFolder(root), request, '');
    if (scanned.report.digest !== digest) throw new Error('the files are not the ones that were compared');
    for (const path of scanned.paths) {
      const info = readInfo(`${root}/${path}`);
      // No link can reach from one mount into another.
      const inode = info.inode && `${index} ${info.inode}`;
      handover.add(`${SEED_MOUNTS.files}/${index}/${path}`, { ...info, inode }, `${root}/${path}`);
    }
    scans.push(scanned);
  }
  handover.addText(`${SEED_MOUNTS.report}/${REPORT_FILE}`, JSON.stringify(scans.map(({ report }) => report)));
  handover.addText(`${SEED_MOUNTS.report}/${LISTING_FILE}`, JSON.stringify(scans.map(({ listing }) => listing)));
  handover.seal();
}
