import { describe, expect, test } from 'vitest';
import { Checker, findingsAbove } from '../../../src/checks/check.ts';
import { RULES } from '../../../src/checks/rules.ts';
import { AddedMounts } from '../../../src/compile/added-mounts/added-mounts.ts';
import { compile } from '../../../src/compile/compile.ts';
import { parseDockerfile } from '../../../src/syntax/parser.ts';
import { sourceFile } from '../../../src/syntax/source-file.ts';
import { offlineHost } from '../../../src/workspace/offline.ts';
import { AMD64, projectOfText } from '../../support/compile.ts';

async function check(text, { buildArgs = {}, lastPhase = 'advice', ignore = 'secret.txt' } = {}) {
  const project = projectOfText(text, ignore);
  const options = {
    buildPlatform: AMD64,
    allStages: true,
    addedMounts: new AddedMounts(),
    buildArgs: new Map(Object.entries({ TAG: '1', ...buildArgs })),
  };
  const checker = new Checker(project.dockerfile, options);
  const resolveImage = async ({ reference }) => ({ reference, digest: undefined, config: JSON.stringify(AMD64) });
  const contextFiles = () => ({ text: async () => undefined, find: async () => [] });
  await compile(
    project,
    options,
    offlineHost({ resolveImage, contextFiles, observe: (fact) => checker.observe(fact) }),
  );
  const findings = checker.findings(lastPhase);
  return {
    findings,
    found: findings.map(({ rule, span }) => `${rule.name}:${span.startLine}`),
    verdict: checker.verdict(findings),
  };
}

// For each rule: a Dockerfile that breaks it and no other, the line, and the nearest one that is fine.
const CASES = {
  NoEmptyContinuation: ['FROM a\nRUN x \\\n\n y', 4, 'FROM a\nRUN x \\\n# note\n y'],
  StageNameCasing: ['FROM a AS Big', 1, 'FROM a AS small'],
  FromAsCasing: ['FROM a as b', 1, 'from a as b'],
  InvalidDefinitionDescription: [
    '# check=experimental=all\n# about\nFROM a AS b',
    3,
    '# check=experimental=all\n# b is it\nFROM a AS b',
  ],
  MaintainerDeprecated: ['FROM a\nMAINTAINER x', 2, 'FROM a\nLABEL maintainer=x'],
  ReservedStageName: ['FROM a AS context', 1, 'FROM a AS contexts'],
  DuplicateStageName: ['FROM a AS b\nFROM a AS b', 2, 'FROM a\nFROM a'],
  ConsistentInstructionCasing: ['FROM a\nrun x\nRUN y', 2, 'from a\nrun x'],
  InvalidDefaultArgInFrom: ['ARG TAG\nFROM a:$TAG', 2, 'ARG TAG\nFROM a:${TAG:-2}'],
  UndefinedArgInFrom: ['FROM a$SUFFIX', 1, 'ARG SUFFIX\nFROM a$SUFFIX'],
  RedundantTargetPlatform: ['FROM --platform=$TARGETPLATFORM a', 1, 'FROM --platform=$BUILDPLATFORM a'],
  FromPlatformFlagConstDisallowed: ['FROM --platform=linux/amd64 a', 1, 'FROM --platform=linux/amd64 a AS for-amd64'],
  InvalidBaseImagePlatform: [
    'FROM --platform=linux/arm64 a AS arm64',
    1,
    'FROM --platform=linux/arm64 scratch AS arm64',
  ],
  UndefinedVar: ['FROM a\nENV x=$y', 2, 'FROM a\nARG y\nENV x=$y\nRUN echo $z'],
  LegacyKeyValueFormat: ['FROM a\nENV x y', 2, 'FROM a\nENV x=y'],
  SecretsUsedInArgOrEnv: ['FROM a\nARG NPM_TOKEN', 2, 'FROM a\nARG PUBLIC_KEY TOKEN_FILE KEYBOARD'],
  JSONArgsRecommended: ['FROM a\nCMD x', 2, 'FROM a\nSHELL ["sh", "-c"]\nCMD x'],
  MultipleInstructionsDisallowed: ['FROM a\nCMD ["x"]\nCMD ["y"]', 2, 'FROM a AS b\nCMD ["x"]\nFROM b\nCMD ["y"]'],
  WorkdirRelativePath: ['FROM a\nWORKDIR x', 2, 'FROM a AS b\nWORKDIR /w\nFROM b\nWORKDIR x'],
  CopyIgnoredFile: ['FROM a\nCOPY ./secret.txt /', 2, 'FROM a\nCOPY --from=b secret.txt /'],
  ExposeInvalidFormat: ['FROM a\nEXPOSE 80:80', 2, 'FROM a\nEXPOSE 80-81'],
  ExposeProtoCasing: ['FROM a\nEXPOSE 80/TCP', 2, 'FROM a\nEXPOSE 80/tcp'],
  VolumeAsBuildCache: ['FROM a\nVOLUME /root/.m2\nRUN mvn package', 2, 'FROM a\nVOLUME /data\nRUN x\nVOLUME /root/.m2'],
  CopiedThenDeleted: [
    'FROM a\nCOPY x.deb /tmp/\nRUN dpkg -i /tmp/x.deb && rm -f /tmp/*.deb',
    2,
    'FROM a\nADD x.tgz /tmp/\nCOPY x.deb /opt/\nRUN rm -rf /tmp/*',
  ],
  ContextCopiedBeforeInstall: [
    'FROM a\nCOPY . .\nRUN npm ci --omit=dev',
    2,
    'FROM a\nRUN uv sync\nCOPY . .\nRUN uv sync && npm install -g pm2',
  ],
  AptCacheNotLocked: [
    'FROM a\nRUN --mount=type=cache,target=/var/cache/apt x',
    2,
    'FROM a\nRUN --mount=type=cache,target=/var/cache/apt,sharing=locked x',
  ],
  CopyFromCacheMount: [
    'FROM a AS b\nWORKDIR /w\nRUN --mount=type=cache,target=target x\nFROM a\nCOPY --from=b /w/target/app /',
    5,
    'FROM a AS b\nWORKDIR /w\nRUN --mount=type=cache,target=target x\nFROM a\nCOPY --from=b /w/target-app /',
  ],
  NotUtf8: [Buffer.from('FROM a\nENV A=é', 'latin1'), 2, Buffer.from('FROM a\n# é\nENV A=e', 'latin1')],
  SeedBeyondManifests: [
    'FROM a\nCOPY --seed=@main package*.json ./\nCOPY --seed=@main patches patches\nRUN npm install',
    3,
    'FROM a\nCOPY --seed=@main package*.json yarn.lock* ./\nRUN yarn\nCOPY --seed=@main . .\nRUN cargo build',
  ],
  NotSeeded: [
    'ARG DIBBLE_AUTO=seeds\nFROM a\nCOPY package.json .\nRUN ./prepare && npm ci',
    4,
    'ARG DIBBLE_AUTO=seeds\nFROM a\nCOPY package*.json .\nRUN npm ci && ./finish',
  ],
  NoCacheMount: [
    'ARG DIBBLE_AUTO=caches\nFROM a\nCOPY x .\nRUN go build\nFROM a\nCOPY --from=0 /root /',
    4,
    'ARG DIBBLE_AUTO=caches\nFROM a\nCOPY x .\nRUN go build\nFROM a\nCOPY --from=0 /app /',
  ],
  NpmCiAfterSeed: [
    'FROM a\nCOPY --seed=@main package.json ./\nRUN npm ci',
    3,
    'FROM a\nCOPY --seed=@main package.json ./\nRUN npm ci --dry-run && npm install',
  ],
};

describe.each(RULES)('$name', ({ name, phase }) => {
  test('finds the fault, and leaves a near miss alone', async () => {
    const [bad, line, good] = CASES[name];
    expect((await check(bad)).found).toEqual([`${name}:${line}`]);
    expect((await check(good)).found).toEqual([]);
  });

  if (phase !== 'advice') return;
  test('says what to write, and neither warns in a build nor fails one', async () => {
    const strict = { buildArgs: { BUILDKIT_DOCKERFILE_CHECK: 'error=true' } };
    const { findings, verdict } = await check(CASES[name][0], strict);
    expect(findings[0].message).toMatch(/\. (Write|End|Give) /);
    expect(verdict).toBeUndefined();
    expect((await check(CASES[name][0], { lastPhase: 'compile' })).found).toEqual([]);
  });
});

describe('choosing rules', () => {
  const BODY = 'FROM a as b\nCMD x';

  test.each([
    ['skip=all', []],
    ['skip=FromAsCasing,Other and a remark', ['JSONArgsRecommended:3']],
    ['error=false;skip=JSONArgsRecommended', ['FromAsCasing:2']],
  ])('# check=%s', async (value, found) => {
    expect((await check(`# check=${value}\n${BODY}`)).found).toEqual(found);
  });

  test('the build arg replaces the directive', async () => {
    const { verdict } = await check(`# check=skip=all\n${BODY}`, {
      buildArgs: { BUILDKIT_DOCKERFILE_CHECK: 'error=true' },
    });
    expect(verdict.message).toBe('lint violation found for rules: FromAsCasing, JSONArgsRecommended');
  });

  test('a comment applies to the instruction below it alone', async () => {
    expect((await check('FROM a\n# check=skip=LegacyKeyValueFormat\nENV a b\nENV c d')).found).toEqual([
      'LegacyKeyValueFormat:4',
    ]);
  });

  test.each(['skipp=all', 'skip', 'error=maybe'])('# check=%s is an error at its line', async (value) => {
    await expect(check(`# check=${value}\n${BODY}`)).rejects.toMatchObject({
      message: expect.stringMatching(/^failed to parse check options: /),
      spans: [{ startLine: 1 }],
    });
  });
});

test.each([
  ['*', ['CopyIgnoredFile:2']],
  ['.*', []],
  ['*\n!src', []],
])('COPY . with the ignore file %j', async (ignore, found) => {
  expect((await check('FROM a\nCOPY . /', { ignore })).found).toEqual(found);
});

test('the lines above a syntax error are still checked', () => {
  const file = sourceFile('Dockerfile', 'FROM a AS Big\nNOPE\nMAINTAINER x');
  expect.assertions(1);
  try {
    parseDockerfile(file);
  } catch (fault) {
    expect(findingsAbove(file, fault, { buildPlatform: AMD64 }).map(({ rule }) => rule.name)).toEqual([
      'StageNameCasing',
    ]);
  }
});
