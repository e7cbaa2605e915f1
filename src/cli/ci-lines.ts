// The lines with which a repository's CI keeps its seeds from one runner to the next.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { runProgram } from '../base/system/process.ts';

const registryFlags = (image: string): string[] => [
  `--cache-from type=registry,ref=${image}:buildcache`,
  `--cache-to type=registry,ref=${image}:buildcache,mode=max`,
];
const ANY_BUILDX = {
  where: 'to docker buildx build, with your own image',
  lines: registryFlags('registry.example.org/app'),
};

/** By the file or folder that shows it, from the repository's root. */
const SYSTEMS: Readonly<
  Record<string, { readonly name: string; readonly where: string; readonly lines: readonly string[] }>
> = {
  '.github/workflows': {
    name: 'GitHub Actions',
    where: 'to docker/build-push-action, below docker/setup-buildx-action',
    lines: ['cache-from: type=gha', 'cache-to: type=gha,mode=max'],
  },
  '.gitlab-ci.yml': { name: 'GitLab CI', where: 'to docker buildx build', lines: registryFlags('$CI_REGISTRY_IMAGE') },
  '.circleci': { name: 'CircleCI', ...ANY_BUILDX },
  '.buildkite': { name: 'Buildkite', ...ANY_BUILDX },
  Jenkinsfile: { name: 'Jenkins', ...ANY_BUILDX },
  'azure-pipelines.yml': { name: 'Azure Pipelines', ...ANY_BUILDX },
  'bitbucket-pipelines.yml': { name: 'Bitbucket Pipelines', ...ANY_BUILDX },
  'cloudbuild.yaml': { name: 'Cloud Build', ...ANY_BUILDX },
};

export async function ciAdvice(folder: string): Promise<string> {
  const { status, stdout } = await runProgram('git', ['rev-parse', '--show-toplevel'], { cwd: folder });
  const root = status === 'ok' ? stdout.replace(/\n$/, '') : folder;
  const isUsed = (path: string): boolean =>
    existsSync(join(root, path)) && (path !== '.github/workflows' || readdirSync(join(root, path)).length > 0);
  const found = Object.entries(SYSTEMS).flatMap(([path, system]) => (isUsed(path) ? system : []));
  const paragraphs = (found.length > 0 ? found : [{ name: 'CI', ...ANY_BUILDX }]).map(({ name, where, lines }) =>
    [`For ${name}, add these ${where}:`, ...lines.map((line) => `  ${line}`)].join('\n'),
  );
  return ['A seed or a cache mount reaches a new CI runner only in a cache with mode=max.', ...paragraphs].join('\n');
}
