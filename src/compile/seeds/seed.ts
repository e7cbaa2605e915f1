import type { Step } from '../step.ts';
import type { SurveyRequest } from './protocol.ts';
import type { Seeding } from './seeding.ts';
import type { Surveyed } from './survey.ts';

/** What is wanted of one seed point. */
export interface Quest {
  readonly step: Step;
  readonly seeding: Seeding;
  readonly request: Pick<SurveyRequest, 'selections' | 'ignore' | 'extract'>;
  /** The files that the same instructions read today. Only URL points may ask. */
  todaysFiles(): Promise<readonly { readonly path: string; readonly executable: boolean }[]>;
}

export interface Seed extends Surveyed {
  /** `main at 3f2a9c1`, for step names. */
  readonly label: string;
}
