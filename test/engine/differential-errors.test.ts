import { testCases } from '../support/differential/cases.ts';

testCases('test/cases', (name) => name.startsWith('fails-'));
