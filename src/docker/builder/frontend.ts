import { createHash } from 'node:crypto';
import {
  accessSync,
  constants,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { CommandError, messageOf } from '../../base/errors.ts';
import { userCacheFolder } from '../../base/system/cache-folder.ts';
import type { Resources } from '../../base/system/resources.ts';
import { DEFAULT_FRONTEND, UNSERVED_REPOSITORY } from '../../protocol/frontend-names.ts';
import { joinFields } from '../../syntax/csv.ts';
import { LocalStore } from '../local-store.ts';
import { buildFrontend, FRONTEND_CONTEXT, FRONTEND_DOCKERFILE, type FrontendBuild } from './build-frontend.ts';
import { layoutContext } from './layout.ts';
import type { Builder } from './open.ts';

export interface FrontendRequest extends Resources {
  /** One that the builder can pull. */
  readonly image: string | undefined;
  /** Even the engine's own builder then gets the frontend from a folder. That needs the containerd image store. */
  readonly addsNoImage?: boolean;
  readonly env: NodeJS.ProcessEnv;
  readonly note: (text: string) => void;
}

/** The arguments that make a build use the frontend of this very CLI. It is built the first time that it is needed. */
export async function frontendArguments(builder: Builder, request: FrontendRequest): Promise<string[]> {
  const { image, signal, note } = request;
  const syntax = (name: string): string => `--build-arg=BUILDKIT_SYNTAX=${name}`;
  if (image) return [syntax(image)];

  const version = versionOfBundle();
  const build = async (what: FrontendBuild): Promise<void> => {
    note('Building the frontend for this builder, once.');
    await buildFrontend(what, { env: builder.env, signal }).catch((error: unknown) => {
      throw new CommandError(`${messageOf(error)}\nOr name one that is already published, with --frontend.`);
    });
  };
  if (builder.driver === 'docker' && !request.addsNoImage) {
    // The user's own localhost/dibble:1 may be of another release, and is left alone.
    const name = `${UNSERVED_REPOSITORY}:${version}`;
    if (!(await new LocalStore(signal).digestOf(UNSERVED_REPOSITORY, version)))
      await build({ tags: [name], output: [] });
    return [syntax(name)];
  }

  const layout = join(cacheFolder(request), ['frontend', version, ...builder.platforms].join('-').replaceAll('/', '_'));
  if (!existsSync(layout)) {
    // It appears whole or not at all, whatever kills this run or races with it.
    const draft = mkdtempSync(join(dirname(layout), 'draft-'));
    try {
      const output = [`--output=${joinFields(['type=oci', 'tar=false', `dest=${draft}`])}`];
      await build({ tags: [], output, platforms: builder.platforms });
      if (!existsSync(layout)) renameSync(draft, layout);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return [syntax(DEFAULT_FRONTEND), `--build-context=${DEFAULT_FRONTEND}=${layoutContext(layout)}`];
}

function versionOfBundle(): string {
  const files = readdirSync(FRONTEND_CONTEXT).map((name) => join(FRONTEND_CONTEXT, name));
  const hash = createHash('sha256');
  for (const file of [FRONTEND_DOCKERFILE, ...files.sort()]) hash.update(readFileSync(file));
  return hash.digest('hex').slice(0, 12);
}

/** Some CI containers have no home to write in. The frontend then lasts for the run. */
function cacheFolder({ env, scratch }: FrontendRequest): string {
  try {
    const folder = userCacheFolder(env);
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    return folder;
  } catch {
    return scratch;
  }
}
