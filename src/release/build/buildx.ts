import { CommandError } from '../../base/errors.ts';
import { withAdvice } from '../../docker/advice.ts';
import { docker, explainFailure, withCause } from '../../docker/client.ts';
import { Deadline } from '../../docker/deadline.ts';
import { type ProgressEvent, ProgressReader } from '../../docker/progress.ts';
import type { BuildLog } from './log.ts';
import type { BuildSession } from './session.ts';
import { StallWatch } from './stall.ts';

/** Shown when buildx ends with no error line of its own. */
const LAST_LINES = 10;

/** Runs `buildx build`. The builder begins to export once every step has run, the tests too, and then calls `onExport`. */
export async function buildx(
  args: readonly string[],
  log: BuildLog,
  session: BuildSession,
  onExport?: () => void,
): Promise<void> {
  const { push_timeout: timeout } = session.settings;
  const env = {
    // dib attaches no attestations, and some registries refuse them. The user's own setting wins.
    BUILDX_NO_DEFAULT_ATTESTATIONS: session.env.BUILDX_NO_DEFAULT_ATTESTATIONS ?? '1',
    // The provenance is not read from the metadata file.
    BUILDX_METADATA_PROVENANCE: 'disabled',
    // buildx lives for a moment, so its garbage can wait.
    GOGC: session.env.GOGC ?? '400',
    ...session.builder.env,
  };
  session.progress.debug(session.redact(['docker buildx build', ...args.map(withoutArgValue)].join(' ')));
  log.restart();
  await Deadline.around(timeout, session.signal, async (deadline) => {
    const downloads = new StallWatch(timeout, () => deadline.stalled());
    const onEvent = (event: ProgressEvent): void => {
      log.note(event);
      if (event.vertexes?.some(({ name, started }) => started && name?.startsWith('exporting to'))) onExport?.();
      for (const transfer of event.statuses ?? []) {
        if (transfer.id === 'pushing layers') deadline.start();
        downloads.note(transfer);
      }
    };
    const reader = new ProgressReader(onEvent, (line) => log.addMessage(line));
    const options = { env, signal: deadline.signal, onStderrLine: (line: string) => reader.add(line) };
    const result = await docker(['buildx', 'build', '--progress=rawjson', ...args], options);
    downloads.stop();
    if (result.status === 'ok') return;
    const stderr = log.lines().slice(-LAST_LINES).join('\n');
    throw new CommandError(
      withAdvice(log.failure() ?? explainFailure(await withCause({ ...result, stderr }, { env }))),
    );
  });
}

/** Any build arg may hold a token. */
function withoutArgValue(argument: string): string {
  return argument.replace(/^(--build-arg=(?!DIBBLE_|BUILDKIT_)[^=]*=).*$/s, '$1***');
}
