import { expect, test } from 'vitest';
import { RULES } from '../../src/checks/rules.ts';
import { CATALOG } from '../../src/syntax/catalog.ts';
import { formatDiagnostic } from '../../src/syntax/diagnostic.ts';
import { LIMITS } from '../../src/syntax/limits.ts';
import { compileText } from '../support/compile.ts';

const FENCE = '```';

async function describeKind([code, { meaning, example }]) {
  if (!example) return `### ${code}\n\n${meaning}`;
  const error = await compileText(example).catch((fault) => fault);
  expect(error.code).toBe(code);
  return `### ${code}\n\n${meaning}\n\n${FENCE}dockerfile invalid\n${example}\n${FENCE}\n\n${FENCE}text\n${formatDiagnostic(error)}\n${FENCE}`;
}

/** A rule's own description is Docker's, as `--check` must print that. */
const FINDS = {
  ConsistentInstructionCasing: 'an instruction whose letter case is not that of most others',
  CopyIgnoredFile: 'a source of `COPY` or `ADD` that the ignore file leaves out',
  DuplicateStageName: 'two stages with one name',
  ExposeInvalidFormat: 'an `EXPOSE` with an address or a host port',
  ExposeProtoCasing: 'a protocol in `EXPOSE` that is not in lower case',
  FromAsCasing: '`FROM` and `AS` in different letter cases',
  FromPlatformFlagConstDisallowed: 'a fixed platform in `FROM --platform`',
  InvalidBaseImagePlatform: 'a base image for another platform than the one that is built',
  InvalidDefaultArgInFrom: 'a `FROM` that names no image unless a build arg is given',
  InvalidDefinitionDescription: 'a comment right above a stage or an `ARG` that does not start with its name',
  JSONArgsRecommended: 'a `CMD` or `ENTRYPOINT` in shell form, whose program may get no signals',
  LegacyKeyValueFormat: '`ENV` or `LABEL` with a space in place of `=`',
  MaintainerDeprecated: '`MAINTAINER`, which a label has replaced',
  MultipleInstructionsDisallowed:
    'a second `CMD`, `ENTRYPOINT` or `HEALTHCHECK` in a stage, where only the last counts',
  NoEmptyContinuation: 'a blank line inside a continued instruction',
  RedundantTargetPlatform: '`FROM --platform=$TARGETPLATFORM`, which is the default',
  ReservedStageName: 'a stage called `scratch` or `context`',
  SecretsUsedInArgOrEnv: 'an `ARG` or `ENV` whose name suggests a secret, which the image would keep',
  StageNameCasing: 'a stage name with capitals',
  UndefinedArgInFrom: 'a variable in `FROM` that no global `ARG` declares',
  UndefinedVar: 'a variable that nothing above has set',
  WorkdirRelativePath: 'a relative `WORKDIR` that depends on that of the base image',
};

const ruleRows = (rules) =>
  rules
    .map(
      ({ name, url, description, isExperimental }) =>
        `| ${url ? `[${name}](${url})` : name}${isExperimental ? ' (experimental)' : ''} | ${FINDS[name] ?? description} |`,
    )
    .join('\n');

// `npx vitest run diagnostics --update` writes the page again.
test('docs/diagnostics.md is what the catalogs say', async () => {
  expect(Object.keys(FINDS).sort()).toEqual(
    RULES.filter(({ phase }) => phase !== 'advice')
      .map(({ name }) => name)
      .sort(),
  );
  const kinds = await Promise.all(Object.entries(CATALOG).map(describeKind));
  await expect(`<!-- Made from the catalogs by test/unit/diagnostics.test.ts. -->

# Diagnostics

An error shows its file and line. Where Docker has a message for the same fault, Dibble uses its words. Each error is of
one of the kinds below. A message that starts with \`internal error\` is a fault in Dibble.

## Errors and warnings

${kinds.join('\n\n')}

## Checks

Every build warns of Docker's checks, and \`docker buildx build --check\` lists them without building. A managed parent is
checked when it is built itself. At most 1,000 findings are reported.

| To | Write |
|---|---|
| skip some, or \`all\` | \`# check=skip=JSONArgsRecommended,StageNameCasing\` at the top of the file, or above one instruction |
| fail the build on any | \`# check=error=true\` |
| turn on experimental ones | \`# check=experimental=all\` |
| do several of these | \`# check=skip=UndefinedVar;error=true\` |
| replace the line at the top | \`--build-arg BUILDKIT_DOCKERFILE_CHECK=...\` |

| Docker's check | Finds |
|---|---|
${ruleRows(RULES.filter(({ phase }) => phase !== 'advice'))}

Dibble's own checks appear only under \`--check\`, and never fail a build. Each finding says what to write instead.
\`NotSeeded\` is only a remark, and leaves the exit status at 0.

| Dibble's checks | |
|---|---|
${ruleRows(RULES.filter(({ phase }) => phase === 'advice'))}

## Limits

Past a limit the build stops at once, and the message names it. A \`.dib.yaml\` may have up to 262,144 characters, and
expand up to 100 YAML aliases.

| At most | |
|--:|---|
${Object.values(LIMITS)
  .map(({ most, what }) => `| ${most.toLocaleString('en-US')} | ${what.replace('${...}', '`${...}`')} |`)
  .join('\n')}
`).toMatchFileSnapshot('../../docs/diagnostics.md');
});
