import { chmodSync, mkdirSync, mkdtempSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { CommandError } from '../../base/errors.ts';
import { hasStrayBytes } from '../../base/stray-bytes.ts';
import { TEST_ARG, TEST_CONTEXTS, type TestRequest } from '../../protocol/image-test.ts';
import type { GossFiles } from './files.ts';
import type { GossTools } from './tools.ts';

/**
 * Has the frontend run goss on the finished image, before anything is exported. With `published`, which is the value of
 * a named context, it tests that image instead.
 */
export function gossArguments(
  { texts, digest }: GossFiles,
  tools: GossTools,
  scratch: string,
  published?: string,
): string[] {
  const [main] = texts.keys();
  // The builder keeps a folder's files under its name, and takes one of the same size and time for the same.
  const folder = join(mkdtempSync(join(scratch, 'test-')), digest.slice(-32));
  for (const [path, text] of texts) {
    const garbled = text.split('\n').findIndex(hasStrayBytes);
    const name = path === main ? 'its goss file' : path;
    if (garbled >= 0) throw new CommandError(`Line ${garbled + 1} of ${name} is not UTF-8. Save the file as UTF-8.`);
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  // The image's USER reads them, whatever the umask here.
  for (const path of readdirSync(folder, { recursive: true })) chmodSync(join(folder, String(path)), 0o755);

  const command = [...tools.command, '--gossfile', `/.dibble/test/${main}`, 'validate', '--format', 'tap'];
  const common = { name: 'goss', command, tools: tools.files };
  const request: TestRequest = published ? { version: 2, isPublished: true, ...common } : { version: 1, ...common };
  return [
    `--build-arg=${TEST_ARG}=${JSON.stringify(request)}`,
    `--build-context=${TEST_CONTEXTS.files}=${folder}`,
    `--build-context=${TEST_CONTEXTS.tools}=${tools.context}`,
    ...(published ? [`--build-context=${TEST_CONTEXTS.image}=${published}`] : []),
  ];
}
