import type { BuildOptions } from '../../compile/options.ts';
import { StatusError, statusDetail } from '../../gateway/status.ts';
import { parseDockerfile } from '../../syntax/parser.ts';
import type { SourceFile } from '../../syntax/source-file.ts';
import type { Job } from '../job.ts';
import type { Result } from '../result.ts';
import { convertLlb } from './convert-llb.ts';
import { answer, table } from './format.ts';
import { lint } from './lint.ts';
import { outline } from './outline.ts';
import { listTargets } from './targets.ts';

/** The ones that Docker lists, in its words. */
const LISTED = [
  {
    name: 'frontend.outline',
    description: 'List all parameters current build target supports',
    opts: [{ name: 'target', description: 'Target build stage' }],
  },
  { name: 'frontend.targets', description: 'List all targets current build supports', opts: [] },
  { name: 'frontend.subrequests.describe', description: 'List available subrequest types', opts: null },
];

/** Answers `--call`, which asks about a Dockerfile and builds nothing. */
export async function answerSubrequest(
  name: string,
  file: SourceFile,
  options: BuildOptions,
  prepare: () => Promise<Job>,
): Promise<Result> {
  switch (name) {
    case 'frontend.subrequests.describe':
      return describe();
    case 'frontend.targets':
      return listTargets(parseDockerfile(file));
    case 'frontend.outline':
      return outline(await prepare());
    case 'frontend.lint':
      return lint(file, options, prepare);
    case 'frontend.convertllb':
      return convertLlb(await prepare());
    default:
      throw StatusError.of('unimplemented', `unsupported request ${name}`, [statusDetail('Subrequest', { name })]);
  }
}

function describe(): Result {
  const metadata = ['result.json', 'result.txt'].map((name) => ({ name, description: '' }));
  const version = '1.0.0';
  const json = LISTED.map(({ name, description, opts }) => ({
    name,
    version,
    type: 'rpc',
    description,
    opts,
    inputs: null,
    metadata,
    refs: null,
  }));
  const rows = LISTED.map(({ name, description }) => [name.replace('frontend.', ''), version, description]);
  return answer(json, table([['NAME', 'VERSION', 'DESCRIPTION'], ...rows], 1));
}
