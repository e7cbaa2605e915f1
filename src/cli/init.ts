import { randomBytes } from 'node:crypto';
import { chmodSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff';
import { type Forecast, forecast } from '../adopt/forecast.ts';
import { init } from '../adopt/init.ts';
import { CommandError, messageOf } from '../base/errors.ts';
import { shellWord } from '../base/shell-word.ts';
import { savedBytes } from '../base/stray-bytes.ts';
import { DEFAULT_FRONTEND } from '../protocol/frontend-names.ts';
import { ignoreFileOf, ignoreRulesOf } from '../workspace/local-file.ts';
import { localTree } from '../workspace/local-tree.ts';
import { filesOfTree, offlineHost, projectOf } from '../workspace/offline.ts';
import { ciAdvice } from './ci-lines.ts';
import { type Colour, paint } from './colour.ts';
import { checkFrontendFlag } from './frontend-flag.ts';
import { scopeWithoutRemote } from './repository.ts';
import { readSavedDockerfile } from './saved-dockerfile.ts';

export interface InitFlags {
  readonly dir: string;
  readonly file: string | undefined;
  readonly write: boolean;
  readonly frontend: string | undefined;
  readonly json: boolean | undefined;
}

const DIFF_COLOURS: Readonly<Record<string, Colour>> = { '+': 'green', '-': 'red', '@': 'cyan' };

/** The diff, or the JSON, goes to stdout, and everything else to stderr. */
export async function runInit({ dir, file: path, write, frontend, json }: InitFlags): Promise<void> {
  if (frontend !== undefined) checkFrontendFlag(frontend);
  const { file, wasUtf16, mark } = await readSavedDockerfile(dir, path);
  const project = projectOf(file, ignoreFileOf(file.name, dir));
  const tree = localTree(dir, 'context', ignoreRulesOf(file.name, dir));
  const before = await forecast(project, offlineHost({ contextFiles: () => filesOfTree(project, tree) }));
  const addsMounts = before.some(({ mounted }) => mounted);
  const gains = addsMounts || before.some(({ seeded }) => seeded);
  const scope = await scopeWithoutRemote(dir);
  const { text, notes } = init(project.dockerfile, {
    frontend,
    defaultFrontend: DEFAULT_FRONTEND,
    scope,
    gains,
    addsMounts,
  });
  const isChanged = text !== file.text || (wasUtf16 && gains);
  if (isChanged && write) replaceFile(file.name, savedBytes(mark + text));

  // Every new line lies above the first FROM.
  const shift = write ? text.split('\n').length - file.text.split('\n').length : 0;
  const steps = before.map((step) => ({ ...step, line: step.line + shift }));
  if (json)
    console.log(
      JSON.stringify({ file: file.name, changed: isChanged, written: isChanged && write, steps }, undefined, 2),
    );
  else if (text !== file.text) printDiff(file.name, mark + file.text, mark + text);
  for (const note of notes) console.error(`${file.name}:${write ? note.newLine : note.oldLine}: ${note.text}`);
  for (const step of json ? [] : steps) console.error(`${file.name}:${step.line}: ${describe(step)}`);

  const syntaxLine = `# syntax=${DEFAULT_FRONTEND}`;
  if (gains && !json) console.error(await ciAdvice(dir));
  if (text.includes(syntaxLine) && !file.text.includes(syntaxLine)) console.error(publishingAdvice(dir, path));
  if (wasUtf16 && isChanged) console.error(`${file.name} is UTF-16, which Docker cannot read, so it becomes UTF-8.`);
  if (!isChanged)
    console.error(
      `${file.name}: ${gains ? 'nothing to change' : 'no step would gain from a seed or a cache mount, so nothing was changed'}.`,
    );
  else
    console.error(
      write
        ? `Wrote ${file.name}. \`dibble replay\` shows what it saves on your own history.`
        : 'Add --write to apply this.',
    );
}

function describe({ tool, seeded, mounted, reason }: Forecast): string {
  if (mounted !== undefined) return `${mounted ? 'Cache mount' : 'No cache mount'} for ${tool}: ${reason}.`;
  return `${seeded ? 'Seeded' : 'No seed for'} ${tool}: ${reason}.`;
}

function publishingAdvice(dir: string, path: string | undefined): string {
  const image = 'registry.example.org/dibble:1';
  const place = [...(dir === '.' ? [] : [dir]), ...(path === undefined ? [] : ['--file', path])];
  return [
    `${DEFAULT_FRONTEND} is an image on this machine alone. Teammates and CI cannot build this file until they have it.`,
    'To publish it and name it, with your own registry in place of the example:',
    `  dibble frontend build --push --tag ${image}`,
    `  ${['dibble init', ...place.map(shellWord), '--write --frontend', image].join(' ')}`,
  ].join('\n');
}

function printDiff(name: string, before: string, after: string): void {
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  const patch = createTwoFilesPatch(
    posix.join('a', name),
    posix.join('b', name),
    before,
    after,
    undefined,
    undefined,
    options,
  );
  const painted = patch.replace(/^[-+@].*/gm, (line) => paint(DIFF_COLOURS[line.charAt(0)] as Colour, line));
  process.stdout.write(savedBytes(painted));
}

/** A full disk or a kill leaves the old file whole. A symlink stays one. */
function replaceFile(path: string, content: Uint8Array): void {
  const real = realpathSync(path);
  const draft = `${real}.${randomBytes(4).toString('hex')}`;
  try {
    writeFileSync(draft, content, { flag: 'wx' });
    chmodSync(draft, statSync(real).mode);
    renameSync(draft, real);
  } catch (error) {
    rmSync(draft, { force: true });
    throw new CommandError(`Cannot write ${path}: ${messageOf(error)}`);
  }
}
