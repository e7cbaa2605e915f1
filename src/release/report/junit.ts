import type { TestCase, TestSuite } from '../goss/results.ts';
import { type Markup, markup } from './markup.ts';

export function toJunit(imageName: string, suites: readonly TestSuite[]): string {
  const body = suites.map(({ platform, seconds, cases }) => {
    const name = platform ? `${imageName} (${platform})` : imageName;
    return markup`  <testsuite name="${name}" ${counts(cases)} time="${seconds}">
${cases.map((test) => testCase(name, test))}  </testsuite>\n`;
  });
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites name="goss" ${counts(suites.flatMap((suite) => suite.cases))}>
${body}</testsuites>\n`.source;
}

function counts(cases: readonly TestCase[]): Markup {
  const count = (result: TestCase['result']) => cases.filter((test) => test.result === result).length;
  return markup`tests="${cases.length}" failures="${count('failed')}" errors="0" skipped="${count('skipped')}"`;
}

function testCase(suite: string, { name, result, message }: TestCase): Markup {
  const failure = markup`<failure message="${message.split('\n')[0]}">${message}</failure>`;
  const content = { passed: '', skipped: markup`<skipped/>`, failed: failure }[result];
  return markup`    <testcase classname="${suite}" name="${name}">${content}</testcase>\n`;
}
