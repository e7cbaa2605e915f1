import { interruptible } from '../base/system/interrupt.ts';
import { withResources } from '../base/system/resources.ts';
import { printable, summarize } from '../verify/summary.ts';
import { verify } from '../verify/verify.ts';
import { loadProject } from '../workspace/offline.ts';
import { type BuildFlags, buildOptionsOf } from './build-flags.ts';
import { buildxArguments, checkIgnoreFlag, type ParsedFlags } from './comparison-flags.ts';
import { EXIT_CODES } from './exit.ts';

interface VerifyFlags extends ParsedFlags, Omit<BuildFlags, 'platform'> {
  readonly from: string | undefined;
  readonly ignore: readonly string[] | undefined;
  readonly json: boolean | undefined;
}

/** The verdict goes to stdout, and the builds' progress to stderr. */
export async function runVerify(flags: VerifyFlags): Promise<void> {
  const { dir: context, from, ignore = [] } = flags;
  checkIgnoreFlag(ignore);
  const dockerfile = (await loadProject(context, flags.file)).dockerfile.file.name;
  const args = buildxArguments('verify', flags);
  // Where there are several platforms, the first one's files stand for all.
  const platform = [flags.platform ?? []].flat()[0]?.toString().split(',')[0];
  const buildOptions = buildOptionsOf({ ...flags, platform: platform === 'local' ? undefined : platform });
  const announce = (text: string): void => console.error(printable(text));
  const options = { context, dockerfile, buildOptions, args, from, ignore, announce };
  const verdict = await interruptible((interrupt) =>
    withResources(interrupt, console.error, (resources) => verify(options, resources)),
  );
  console.log(flags.json ? JSON.stringify(verdict, undefined, 2) : summarize(verdict));
  if (verdict.result === 'differ') process.exitCode = EXIT_CODES.failed;
  if (verdict.result === 'unproved') process.exitCode = EXIT_CODES.unproved;
}
