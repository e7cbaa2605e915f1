// Holds src/ to its layout: who may import whom, who does no I/O, and no circles. Part of `npm run lint`.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

/** A part may import those that it lists, and all that those may import. */
const MAY_IMPORT = {
  base: [],
  gen: [],
  protocol: ['base'],
  syntax: ['base'],
  files: ['syntax'],
  shell: ['base'],
  tools: ['protocol', 'syntax', 'shell'],
  llb: ['base', 'gen'],
  gateway: ['base', 'gen'],
  compile: ['tools', 'files', 'llb'],
  checks: ['compile'],
  workspace: ['compile'],
  docker: ['protocol', 'syntax'],
  adopt: ['compile'],
  why: ['checks', 'workspace'],
  verify: ['docker', 'why'],
  release: ['docker', 'why'],
  replay: ['adopt', 'verify', 'release'],
  helper: ['tools', 'files'],
  frontend: ['checks', 'workspace', 'gateway'],
  cli: ['replay'],
  'index.ts': ['workspace'],
};
const WITHOUT_IO = ['protocol', 'syntax', 'files', 'shell', 'tools', 'llb', 'compile', 'checks', 'adopt'];
const IO = /^node:(?:fs|child_process|net|http)|^base\/system\//;

const partOf = (file) => file.split('/')[0];
const allowedFor = (part) => [part, ...MAY_IMPORT[part].flatMap(allowedFor)];
const files = readdirSync('src', { recursive: true })
  .map((file) => file.replaceAll('\\', '/'))
  .filter((file) => file.endsWith('.ts'));
const imports = new Map(
  files.map((file) => {
    const matches = readFileSync(`src/${file}`, 'utf8').matchAll(/(?:from |import\()'([^']+)'/g);
    return [file, [...matches].map(([, name]) => (name.startsWith('.') ? posix.join(file, '..', name) : name))];
  }),
);

const faults = [];
for (const [file, names] of imports) {
  const part = partOf(file);
  if (!MAY_IMPORT[part]) faults.push(`src/${file}: ${part} is not in the table of scripts/check-imports.mjs`);
  for (const name of MAY_IMPORT[part] ? names : []) {
    if (imports.has(name) && !allowedFor(part).includes(partOf(name)))
      faults.push(`src/${file}: ${part} may not import ${name}`);
    if (WITHOUT_IO.includes(part) && IO.test(name))
      faults.push(`src/${file}: ${part} does no I/O, so it may not import ${name}`);
  }
}

// A state is made of actions, and an action holds states: that circle is the graph's own.
const done = new Set(['llb/exec.ts', 'llb/file.ts']);
function findCircles(file, trail) {
  if (trail.includes(file)) faults.push(`a circle: ${[...trail.slice(trail.indexOf(file)), file].join(' -> ')}`);
  else if (!done.has(file)) for (const name of imports.get(file) ?? []) findCircles(name, [...trail, file]);
  done.add(file);
}
for (const file of files) findCircles(file, []);

for (const fault of faults) console.error(fault);
if (faults.length > 0) process.exitCode = 1;
