import { CommandError } from '../../base/errors.ts';
import { redactorFor } from '../build/secrets.ts';
import { type Flags, startCommand } from '../invocation.ts';
import { loadImages } from '../plan/images.ts';
import { formatNamed } from './formats.ts';

export async function list(flags: Flags): Promise<void> {
  const { settings, progress } = startCommand(flags);
  const format = formatNamed(settings.output ?? 'console');
  const redact = redactorFor(settings, process.env);
  const images = await loadImages(settings, (message) => progress.warn(redact(message))).catch((error: unknown) => {
    throw error instanceof CommandError ? new CommandError(redact(error.message)) : error;
  });
  process.stdout.write(format(images));
}
