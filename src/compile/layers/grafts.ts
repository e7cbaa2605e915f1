// A last `COPY --from` would hash and write every file of its source, only for the plan to read them again. So the plan
// reads the source, and the COPY is run on a marker. The engine still decides where the files go, and whose they are.

import { joinPath } from '../../base/paths.ts';
import { looksLikeFile } from '../../files/source-path.ts';
import type { CopyAction } from '../../llb/file.ts';
import { isImage } from '../../llb/sources.ts';
import { State } from '../../llb/state.ts';
import { type Graft, MARKED_FOLDER_MODE } from '../../protocol/layers.ts';
import { hasWildcard } from '../../syntax/patterns.ts';
import { labelled } from '../stages/progress.ts';
import { type FileStep, newestFirst, type Trail } from '../stages/trail.ts';

/** Each is one more mount of the plan. */
const MOST_GRAFTS = 32;

type CopyStep = Extract<FileStep, { kind: 'copy' }>;

/** The image's files, but that each graft has only its marker. */
export interface Sketch {
  readonly state: State;
  readonly grafts: readonly { readonly step: FileStep; readonly from: State; readonly graft: Graft }[];
}

/** The steps after the last command, the oldest first. No program can have seen their files. */
function lastFileSteps({ steps }: Trail): { below: State; fileStep: FileStep }[] {
  const all = newestFirst(steps);
  const lastCommand = all.findIndex(({ fileStep }) => !fileStep);
  const last = all.slice(0, lastCommand < 0 ? all.length : lastCommand).reverse();
  return last.flatMap(({ below, fileStep }) => (fileStep ? [{ below, fileStep }] : []));
}

export function possibleGrafts(trail: Trail): Set<FileStep> {
  const steps = lastFileSteps(trail).map(({ fileStep }) => fileStep);
  return new Set(steps.filter((step) => step.kind === 'copy' && copiesOneWholeFolder(step)).slice(0, MOST_GRAFTS));
}

function copiesOneWholeFolder({ actions: [action, ...more], info, isFromElsewhere }: CopyStep): boolean {
  if (!isFromElsewhere || !action?.from.output || more.length > 0 || info.ignoreCache) return false;
  // The client sends its folder anew in each build, so a plan that read it would never be a cache hit.
  const { vertex } = action.from.output;
  if (vertex.kind === 'built' && vertex.inputs.length === 0 && !isImage(action.from)) return false;
  const { source, include, exclude = [], mode } = action;
  // The plan would find that a file is no folder, but only after starting for nothing.
  const isLiteral = !hasWildcard(source) && !source.includes('\\') && !looksLikeFile(source);
  return isLiteral && !include && exclude.length === 0 && mode === undefined;
}

export function sketchOf(plain: State, trail: Trail, chosen: ReadonlySet<FileStep>): Sketch {
  const grafts: Sketch['grafts'][number][] = [];
  let state: State | undefined;
  const steps = lastFileSteps(trail);
  const lastLookUp = steps.findLastIndex(({ fileStep }) => looksUpOwner(fileStep));
  for (const [index, { below, fileStep: step }] of steps.entries()) {
    if (step.kind === 'copy' && chosen.has(step)) {
      const action = step.actions[0] as CopyAction;
      const { source, destination, owner, from } = action;
      const marker = `.dibble-graft-${grafts.length}`;
      const graft = {
        source,
        destination,
        marker,
        changesOwner: owner !== undefined,
        precedesLookUp: index < lastLookUp,
      };
      grafts.push({ step, from, graft });
      state = step.layOn(
        state ?? below,
        [{ ...action, from: markedFolder(graft) }],
        labelled(step.info, 'read in place'),
      );
    } else if (state) {
      state = step.kind === 'copy' ? step.layOn(state, step.actions, step.info) : step.layOn(state);
    }
  }
  return { state: state ?? plain, grafts };
}

function looksUpOwner({ actions }: FileStep): boolean {
  return actions.some(({ owner }) => typeof owner?.user === 'string' || typeof owner?.group === 'string');
}

function markedFolder({ source, marker }: Graft): State {
  return State.scratch.file(
    [
      { kind: 'mkdir', path: source, mode: MARKED_FOLDER_MODE, parents: true },
      { kind: 'mkfile', path: joinPath(source, marker), mode: 0o644, data: '' },
    ],
    { name: '[internal] preparing a copy that is read in place' },
  );
}
