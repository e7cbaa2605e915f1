import { existsSync } from 'node:fs';
import { test } from 'vitest';
import { testCases } from '../support/differential/cases.ts';

// More cases can be kept beside the checkout, such as a company's own Dockerfiles.
const root = process.env.DIBBLE_CASES ?? '../shared/cases';

if (existsSync(root)) testCases(root);
else test.skip(`there is no ${root}`);
