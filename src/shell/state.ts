// The folder and the variables of a shell, and the built-in commands that change them.
import { posix } from 'node:path';
import { cut } from '../base/strings.ts';
import { isKnown, pathOf, UNKNOWN } from './command.ts';

/** The shell or the engine sets these, whatever the Dockerfile says. */
const SET_AT_RUN_TIME =
  /^(?:HOME|HOSTNAME|RANDOM|UID|EUID|PPID|OLDPWD|OSTYPE|SECONDS|BASH\w*|(?:https?|ftp|no|all)_proxy)$/i;
/** Options of `set` that change neither which commands run, given that they succeed, nor their words. */
const PLAIN_OPTIONS = /^(?:[-+][euxvE]*o?|errexit|nounset|xtrace|pipefail|errtrace)$/;

export class ShellState {
  constructor(
    public cwd: string,
    private readonly values: Map<string, string>,
    private readonly exported: Set<string> = new Set(values.keys()),
  ) {}

  copy(): ShellState {
    return new ShellState(this.cwd, new Map(this.values), new Set(this.exported));
  }

  get environment(): Map<string, string> {
    return new Map([...this.values].filter(([name]) => this.exported.has(name)));
  }

  variable(name: string): string | undefined {
    if (name === 'PWD') return this.cwd;
    return this.values.get(name) ?? (SET_AT_RUN_TIME.test(name) ? UNKNOWN : undefined);
  }

  assign(name: string, value: string): void {
    this.values.set(name, value);
  }

  /** After a branch that may or may not have run. What it has changed is no longer known. */
  mergeWith(branch: ShellState): void {
    if (branch.cwd !== this.cwd) this.cwd = UNKNOWN;
    for (const name of new Set([...this.values.keys(), ...branch.values.keys()]))
      if (this.values.get(name) !== branch.values.get(name)) this.values.set(name, UNKNOWN);
    for (const name of branch.exported) this.exported.add(name);
  }

  /** Gives false for a command that is no built-in, or that may change more than is modelled here. */
  applyBuiltIn([name, ...args]: readonly string[]): boolean {
    const [first] = args;
    switch (name) {
      case 'cd':
        this.cwd = first === undefined || first.startsWith('-') || /[*?[]/.test(first) ? UNKNOWN : pathOf(this, first);
        if (!isKnown(this.cwd)) this.cwd = UNKNOWN;
        return true;
      case 'export':
        return args.every((word) => this.export(word));
      case 'unset':
        for (const word of args) this.values.delete(word);
        return args.every((word) => /^\w+$/.test(word));
      case 'set':
        return args.every((word) => PLAIN_OPTIONS.test(word));
      case '.':
      case 'source':
        return first !== undefined && this.activate(pathOf(this, first));
      default:
        return name === 'umask' || name === 'ulimit';
    }
  }

  private export(word: string): boolean {
    const [name, value] = cut(word, '=');
    if (value !== undefined) this.values.set(name, value);
    this.exported.add(name);
    return /^\w+$/.test(name);
  }

  /** The one script that is followed is that of a Python environment. */
  private activate(script: string): boolean {
    if (!script.endsWith('/bin/activate') || !isKnown(script)) return false;
    const bin = posix.dirname(script);
    return this.export(`VIRTUAL_ENV=${posix.dirname(bin)}`) && this.export(`PATH=${bin}:${this.values.get('PATH')}`);
  }
}
