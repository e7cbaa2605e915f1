import { testCases } from '../support/differential/cases.ts';

testCases('test/cases', (name) => /^(call|check)-/.test(name));
