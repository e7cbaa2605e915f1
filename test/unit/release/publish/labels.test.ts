import { describe, expect, test } from 'vitest';
import { labelsFor } from '../../../../src/release/publish/labels.ts';

import { treeImage } from '../../../support/outcomes.ts';

describe('OCI labels', () => {
  const oci = (env, own) =>
    Object.fromEntries(
      [...labelsFor(treeImage('a', [], own), {}, env, new Date(0))].map(([key, value]) => [
        key.replace('org.opencontainers.image.', ''),
        value,
      ]),
    );

  test('from GitHub, unless the Dockerfile sets them', () => {
    const env = { GITHUB_REPOSITORY: 'o/r', GITHUB_SHA: 'abc', GITHUB_REF_TYPE: 'tag', GITHUB_REF_NAME: 'v1' };
    const labels = oci(env, { 'org.opencontainers.image.title': 'mine' });
    expect(labels).toMatchObject({ source: 'https://github.com/o/r', revision: 'abc', version: 'v1' });
    expect(labels).not.toHaveProperty('title');
  });

  test('from GitLab, with no password', () => {
    const env = { CI_PROJECT_URL: 'https://ci:pw@git.test/o/r', CI_COMMIT_SHA: 'abc', SOURCE_DATE_EPOCH: '60' };
    expect(oci(env)).toMatchObject({
      source: 'https://git.test/o/r',
      revision: 'abc',
      created: '1970-01-01T00:01:00.000Z',
    });
  });
});
