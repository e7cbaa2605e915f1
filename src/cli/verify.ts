import { interruptible } from '../base/system/interrupt.ts';
import { withResources } from '../base/system/resources.ts';
import { summarize } from '../verify/summary.ts';
import { verify } from '../verify/verify.ts';
import { loadProject } from '../workspace/offline.ts';
import { buildxArguments, checkIgnoreFlag, type ParsedFlags } from './comparison-flags.ts';
import { EXIT_CODES } from './exit.ts';

interface VerifyFlags extends ParsedFlags {
  readonly dir: string;
  readonly file: string | undefined;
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
  const options = { context, dockerfile, args, from, ignore, announce: console.error };
  const verdict = await interruptible((interrupt) =>
    withResources(interrupt, console.error, (resources) => verify(options, resources)),
  );
  console.log(flags.json ? JSON.stringify(verdict, undefined, 2) : summarize(verdict, from !== undefined));
  if (verdict.result === 'differ') process.exitCode = EXIT_CODES.failed;
}
