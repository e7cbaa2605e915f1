/** Splits a repository as Docker does: a first part with no dot or port is a Docker Hub account. */
export function splitRepository(repository: string): { host: string; path: string } {
  const [first = '', ...rest] = repository.split('/');
  const named = rest.length > 0 && (/[.:]/.test(first) || first === 'localhost');
  const host = !named || first === 'index.docker.io' ? 'docker.io' : first;
  const path = named ? rest.join('/') : repository;
  return { host, path: host === 'docker.io' && !path.includes('/') ? `library/${path}` : path };
}
