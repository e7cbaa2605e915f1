import { testCases } from '../support/differential/cases.ts';

testCases('test/cases', (name) => !/^(fails|call|check)-/.test(name));
