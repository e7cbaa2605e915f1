import { messageOf } from '../../base/errors.ts';
import { withAdvice } from '../../docker/advice.ts';
import type { Image } from '../../workspace/graph/image.ts';
import type { BuildRecord, Outcome } from '../outcome.ts';
import { BuildLog } from './log.ts';
import type { BuildSession } from './session.ts';

/** Waits for a slot, and runs `work` in it. That may give the slot up early, by calling its argument. */
export type InSlot = <T>(work: (onStepsDone: () => void) => Promise<T>) => Promise<T>;

/** Gives `work` a log. A failure is an outcome, not an exception. */
export async function attempt(
  image: Image,
  session: BuildSession,
  work: (log: BuildLog, inSlot: InSlot) => Promise<Pick<Outcome, 'status' | 'published' | 'receipt'>>,
): Promise<Outcome> {
  const log = new BuildLog(session.redact, (step) => session.progress.step(image.name, step));
  let startedAt: number | undefined;
  const record = (): BuildRecord => ({
    startedAt: startedAt ?? Date.now(),
    endedAt: Date.now(),
    log: log.lines(),
    suites: log.suites(),
  });
  const inSlot: InSlot = (steps) =>
    session.slots.run((onStepsDone) => {
      session.signal.throwIfAborted();
      if (startedAt === undefined) session.progress.started(image.name);
      startedAt ??= Date.now();
      return steps(onStepsDone);
    });
  try {
    return { image, ...(await work(log, inSlot)), build: record() };
  } catch (error) {
    const build = record();
    if (session.signal.aborted) return { image, status: 'interrupted', build: startedAt ? build : undefined };
    if (build.suites.every((suite) => suite.passed))
      return { image, status: 'failed', detail: session.redact(withAdvice(messageOf(error))), build };
    const cases = build.suites.flatMap((suite) => suite.cases);
    const failures = cases.filter((test) => test.result === 'failed');
    const detail = `${failures.length} of ${cases.length}, first ${failures[0]?.name}: ${failures[0]?.message.split('\n')[0]}`;
    return { image, status: 'tests failed', detail, build };
  }
}

/** Any other frontend passes over the request for a test. */
export function requireTestsRan(log: BuildLog): void {
  if (!log.suites().some((suite) => suite.passed))
    throw new Error("The frontend did not run the image's tests. Check that --frontend names a Dibble image.");
}
