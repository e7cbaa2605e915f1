import { expect, test } from 'vitest';
import { build, tryBuild } from '../support/build.ts';
import { FRONTEND, REGISTRY } from '../support/engine.ts';

/** buildx cannot start a frontend without naming it. This one gets the options that buildctl would give. */
const AS_FROM_BUILDCTL = {
  Dockerfile: `FROM ${FRONTEND}\nCOPY options.cjs /\nENTRYPOINT ["/usr/local/bin/node", "-r", "/options.cjs", "/dibble/start.cjs"]`,
  'options.cjs': `for (const [name, option] of Object.entries(process.env))
  process.env[name] = option
    .replace(/^(cmdline|frontend.caps|build-arg:BUILDKIT_SYNTAX)=/, 'unused-$1=')
    .replace(/^build-arg:CAPS=/, 'frontend.caps=');`,
};

test('a capability that Dibble lacks is left to the frontend that the file names, if it has +forward', async () => {
  const { tag } = await build(AS_FROM_BUILDCTL, { frontend: 'default' });
  const errorOf = async (Dockerfile: string, CAPS: string) =>
    (await tryBuild({ Dockerfile }, { frontend: 'default', buildArgs: { BUILDKIT_SYNTAX: tag, CAPS } })).messages;
  const named = `# syntax=${REGISTRY}/absent\nFROM scratch`;
  const refusal = 'unsupported frontend capability future';
  expect(await errorOf(named, 'future+forward')).toContain(`${REGISTRY}/absent:latest: not found`);
  expect(await errorOf(named, 'future')).toContain(refusal);
  expect(await errorOf('FROM scratch', 'future+forward')).toContain(refusal);
});
