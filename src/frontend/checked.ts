import { Checker, type Finding } from '../checks/check.ts';
import { type Compiled, compile } from '../compile/compile.ts';
import type { Host } from '../compile/host.ts';
import type { BuildOptions } from '../compile/options.ts';
import type { Job } from './job.ts';
import type { Warnings } from './report.ts';

/** Compiles, and warns of what Docker's build checks find. Like Docker, it checks the first platform only. */
export async function compileChecked(job: Job, options: BuildOptions, host: Host = job.host): Promise<Compiled> {
  if (options.targetPlatform !== job.platforms[0].targetPlatform) return compile(job.project, options, host);
  const checker = new Checker(job.project.dockerfile, options);
  const observe: Host['observe'] = (fact) => {
    checker.observe(fact);
    host.observe?.(fact);
  };
  const [outcome] = await Promise.allSettled([compile(job.project, options, { ...host, observe })]);
  const findings = checker.findings('compile');
  warnOfFindings(job.warnings, findings);
  if (outcome.status === 'rejected') throw outcome.reason;
  const verdict = checker.verdict(findings);
  if (verdict) throw verdict;
  return outcome.value;
}

export function warnOfFindings(warnings: Warnings, findings: readonly Finding[]): void {
  for (const { rule, message, span } of findings) {
    const summary = `${rule.name}: ${message} (line ${span.startLine})`;
    warnings.add({ summary, detail: rule.description, url: rule.url, span });
  }
}
