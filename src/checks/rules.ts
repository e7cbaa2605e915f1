import { aptCacheNotLocked } from './advice/apt-cache-not-locked.ts';
import { contextCopiedBeforeInstall } from './advice/context-copied-before-install.ts';
import { copiedThenDeleted } from './advice/copied-then-deleted.ts';
import { copyFromCacheMount } from './advice/copy-from-cache-mount.ts';
import { noCacheMount } from './advice/no-cache-mount.ts';
import { notSeeded } from './advice/not-seeded.ts';
import { notUtf8 } from './advice/not-utf8.ts';
import { npmCiAfterSeed } from './advice/npm-ci-after-seed.ts';
import { seedBeyondManifests } from './advice/seed-beyond-manifests.ts';
import { volumeAsBuildCache } from './advice/volume-as-build-cache.ts';
import { consistentInstructionCasing } from './docker/consistent-instruction-casing.ts';
import { copyIgnoredFile } from './docker/copy-ignored-file.ts';
import { duplicateStageName } from './docker/duplicate-stage-name.ts';
import { exposeInvalidFormat } from './docker/expose-invalid-format.ts';
import { exposeProtoCasing } from './docker/expose-proto-casing.ts';
import { fromAsCasing } from './docker/from-as-casing.ts';
import { fromPlatformFlagConstDisallowed } from './docker/from-platform-flag-const-disallowed.ts';
import { invalidBaseImagePlatform } from './docker/invalid-base-image-platform.ts';
import { invalidDefaultArgInFrom } from './docker/invalid-default-arg-in-from.ts';
import { invalidDefinitionDescription } from './docker/invalid-definition-description.ts';
import { jsonArgsRecommended } from './docker/json-args-recommended.ts';
import { legacyKeyValueFormat } from './docker/legacy-key-value-format.ts';
import { maintainerDeprecated } from './docker/maintainer-deprecated.ts';
import { multipleInstructionsDisallowed } from './docker/multiple-instructions-disallowed.ts';
import { noEmptyContinuation } from './docker/no-empty-continuation.ts';
import { redundantTargetPlatform } from './docker/redundant-target-platform.ts';
import { reservedStageName } from './docker/reserved-stage-name.ts';
import { secretsUsedInArgOrEnv } from './docker/secrets-used-in-arg-or-env.ts';
import { stageNameCasing } from './docker/stage-name-casing.ts';
import { undefinedArgInFrom } from './docker/undefined-arg-in-from.ts';
import { undefinedVar } from './docker/undefined-var.ts';
import { workdirRelativePath } from './docker/workdir-relative-path.ts';
import type { Rule } from './rule.ts';

/** Those that find fault with one line report in this order. */
export const RULES: readonly Rule[] = [
  noEmptyContinuation,
  stageNameCasing,
  fromAsCasing,
  invalidDefinitionDescription,
  maintainerDeprecated,
  reservedStageName,
  duplicateStageName,
  consistentInstructionCasing,
  invalidDefaultArgInFrom,
  undefinedArgInFrom,
  redundantTargetPlatform,
  fromPlatformFlagConstDisallowed,
  invalidBaseImagePlatform,
  undefinedVar,
  legacyKeyValueFormat,
  secretsUsedInArgOrEnv,
  jsonArgsRecommended,
  multipleInstructionsDisallowed,
  workdirRelativePath,
  copyIgnoredFile,
  exposeInvalidFormat,
  exposeProtoCasing,
  volumeAsBuildCache,
  copiedThenDeleted,
  contextCopiedBeforeInstall,
  aptCacheNotLocked,
  copyFromCacheMount,
  npmCiAfterSeed,
  seedBeyondManifests,
  notSeeded,
  noCacheMount,
  notUtf8,
];
