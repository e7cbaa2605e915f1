import { expect, test } from 'vitest';
import { planOf } from '../../../src/replay/builds/dockerfiles.ts';
import { saltDockerfile } from '../../../src/replay/builds/salt.ts';
import { parseDockerfile } from '../../../src/syntax/parser.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';

test('each base and each linked copy gets the salt, and numbers go on naming their stages', () => {
  const text = `ARG BASE=busybox
FROM --platform=$BUILDPLATFORM \\
  \${BASE} AS a
COPY --link ["x y", "/"]
FROM a
ADD --link --checksum=sha256:00 https://example.org/f /
COPY --link <<END /f
text
END
FROM scratch
COPY --from=0 /x /
COPY --link --from=1 /f /
`;
  const salted = saltDockerfile(planOf(parseDockerfile(sourceFile('Dockerfile', text)), new Map()), 's');
  expect(salted.text).toBe(`ARG BASE=busybox
FROM scratch AS s-source
WORKDIR /s
FROM --platform=$BUILDPLATFORM   \${BASE} AS s-0
COPY --from=s-source /.s* /
FROM --platform=$BUILDPLATFORM \\
  s-0 AS a
COPY --link ["/.s*", "x y", "/"]
FROM a
ADD --link --checksum=sha256:00 https://example.org/f /
COPY --link /.s* <<END /f
text
END
FROM scratch AS s-2
COPY --from=s-source /.s* /
FROM s-2
COPY --from=2 /x /
COPY --link --from=3 /.s* /f /
`);
  expect([8, 18].map((line) => salted.originalLines.get(line))).toEqual([4, 12]);
});
