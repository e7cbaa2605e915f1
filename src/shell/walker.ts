// Follows a parsed script from top to bottom, and lists the commands that may run. It runs nothing.
//
// Invariant: syntax that is not followed gives a command whose program is UNKNOWN. Nothing is skipped in silence.
import { posix } from 'node:path';
import {
  type AndOr,
  type CommandArgument,
  type CompoundList,
  type If,
  type ParsedScript,
  type PipelineNode,
  parse,
  type Redirection,
  type Command as SimpleCommand,
} from 'unbash';
import { cut } from '../base/strings.ts';
import { type Command, isKnown, pathOf, UNKNOWN } from './command.ts';
import { decideTest, type KindAt } from './conditions.ts';
import { ShellState } from './state.ts';
import { type Expander, expandValue, expandWord } from './words.ts';

/** A shell's `-c` or heredoc inside another's. */
const MOST_NESTING = 8;
const SHELLS = /^(?:ba|da|a|z)?sh$/;
/** These run the rest of their words as they are. */
const WRAPPERS = ['env', 'time', 'exec', 'nice', 'command'];

/** `likely` is an ordinary command, which is taken to succeed, and `unknown` a test that could go either way. */
type Outcome = 'succeeds' | 'fails' | 'likely' | 'unknown';

/** What a command inherits from the syntax around it. */
interface Around extends Pick<Command, 'runs' | 'redirects'> {
  readonly state: ShellState;
  readonly pipedFrom?: Command | undefined;
  readonly isOutputTaken?: boolean | undefined;
  /** Of the text that is being read, in the whole script. */
  readonly offset: number | undefined;
  readonly depth: number;
}

const CERTAINTY: readonly Command['runs'][] = ['once', 'maybe', 'on-failure', 'repeatedly'];

export class Walker {
  readonly commands: Command[] = [];

  constructor(private readonly kindAt: (path: string, earlier: readonly Command[]) => ReturnType<KindAt>) {}

  readScript(text: string, state: ShellState): void {
    this.script(parse(text), { state, runs: 'once', redirects: { reads: [], writes: [] }, offset: 0, depth: 0 });
  }

  readWords(words: readonly string[], state: ShellState): void {
    const around = { state, runs: 'once', redirects: { reads: [], writes: [] }, offset: 0, depth: 0 } as const;
    this.run(words, [0], new Map(), [], around);
  }

  private script(script: ParsedScript | undefined, around: Around): Outcome {
    if (!script || script.errors?.length || around.depth > MOST_NESTING) return this.unfollowed(around);
    return this.list(script, around);
  }

  private list({ commands }: Pick<CompoundList, 'commands'>, around: Around): Outcome {
    let outcome: Outcome = 'succeeds';
    for (const { command, background } of commands) {
      // A job in the background may still be at work while any later command runs.
      if (background) this.unfollowed(around);
      outcome = command.type === 'AndOr' ? this.andOr(command, around) : this.node(command, around);
    }
    return outcome;
  }

  private andOr({ commands, operators }: AndOr, around: Around): Outcome {
    let outcome: Outcome = 'succeeds';
    let current = around;
    for (const [index, command] of commands.entries()) {
      const needsSuccess = operators[index - 1] !== '||';
      if (outcome === (needsSuccess ? 'fails' : 'succeeds')) continue;
      if (outcome === 'likely' && !needsSuccess) {
        this.node(command, lessCertain(current, 'on-failure'));
        continue;
      }
      if (outcome === 'unknown' && current === around) current = lessCertain(around, 'maybe');
      const own = this.node(command, current);
      outcome = outcome === 'unknown' && needsSuccess ? 'unknown' : own;
      // `test && a || b` is over once `b` has had its turn.
      if (!needsSuccess && current !== around) {
        around.state.mergeWith(current.state);
        [current, outcome] = [around, own === 'unknown' ? own : 'likely'];
      }
    }
    if (current !== around) around.state.mergeWith(current.state);
    return outcome;
  }

  private node(node: PipelineNode, around: Around): Outcome {
    switch (node.type) {
      case 'Command':
        return this.simple(node, around);
      case 'Pipeline': {
        const outcomes = node.commands.map((command, index) => {
          const state = node.commands.length > 1 ? around.state.copy() : around.state;
          const pipedFrom = index > 0 ? this.commands.at(-1) : around.pipedFrom;
          const isOutputTaken = around.isOutputTaken || index < node.commands.length - 1;
          return this.node(command, { ...around, state, pipedFrom, isOutputTaken });
        });
        return node.prefixes.some(({ type }) => type === 'Negation') ? 'unknown' : (outcomes.at(-1) ?? 'likely');
      }
      case 'Redirected':
        return this.node(node.command, this.redirected(node.redirects, around));
      case 'BraceGroup':
        return this.list(node.body, around);
      case 'Subshell':
        return this.list(node.body, { ...around, state: around.state.copy() });
      case 'If':
        return this.branches(node, around);
      case 'Case':
        expandValue(node.word, this.expander(around));
        for (const { body } of node.items) this.perhaps(around, 'maybe', (inner) => this.list(body, inner));
        return 'likely';
      case 'For':
        for (const word of node.wordlist ?? []) expandValue(word, this.expander(around));
        around.state.assign(node.name.value, UNKNOWN);
        // The second round sees what the first has changed.
        for (const _ of [1, 2]) this.perhaps(around, 'repeatedly', (inner) => this.list(node.body, inner));
        return 'likely';
      default:
        return this.unfollowed(around);
    }
  }

  private branches(node: If, around: Around): Outcome {
    let current = around;
    for (const { clause, then } of [node, ...node.elif]) {
      const outcome = this.list(clause, current);
      if (outcome === 'fails') continue;
      if (outcome === 'succeeds' && current === around) return this.list(then, around);
      current = { ...lessCertain(around, 'maybe'), state: around.state };
      this.perhaps(current, 'maybe', (inner) => this.list(then, inner));
    }
    const otherwise = node.else;
    if (otherwise && current === around) return this.list(otherwise, around);
    if (otherwise) this.perhaps(around, 'maybe', (inner) => this.list(otherwise, inner));
    return 'likely';
  }

  private perhaps(around: Around, runs: Command['runs'], read: (inner: Around) => void): void {
    const inner = lessCertain(around, runs);
    read(inner);
    around.state.mergeWith(inner.state);
  }

  private simple(node: SimpleCommand, outer: Around): Outcome {
    const expander = this.expander(outer);
    const around = this.redirected(node.redirects, outer);
    const written = [...(node.name ? [node.name] : []), ...node.args];
    const expanded = written.map((argument) => wordsOf(argument, expander));
    const assignments = new Map<string, string>();
    for (const part of node.prefix) {
      if (part.type !== 'Assignment') continue;
      const [, value = UNKNOWN] = cut(wordsOf(part, expander).join(), '=');
      if (node.name) assignments.set(part.name, value);
      else around.state.assign(part.name, value);
    }
    const words = expanded.flat();
    if (words.length === 0) return node.redirects.length > 0 ? this.run([':'], [], assignments, [], around) : 'likely';
    const starts = expanded.flatMap((own, index) => own.map((_, field) => (field ? undefined : written[index]?.pos)));
    return this.run(words, starts, assignments, node.redirects, around);
  }

  /** `starts` has the place of each word that begins one of the script's own. */
  private run(
    all: readonly string[],
    starts: readonly (number | undefined)[],
    assignments: Map<string, string>,
    redirections: readonly Redirection[],
    around: Around,
  ): Outcome {
    const { state, runs, redirects, pipedFrom } = around;
    let first = 0;
    while (WRAPPERS.includes(all[first] ?? '') && /^[^-]/.test(all[first + 1] ?? '')) {
      const takesAssignments = all[first++] === 'env';
      for (; takesAssignments && /^\w+=/.test(all[first] ?? '') && first < all.length - 1; first++) {
        const [name, value = ''] = cut(all[first] ?? '', '=');
        assignments.set(name, value);
      }
    }
    const words = all.slice(first);
    if (state.applyBuiltIn(words)) return 'likely';

    const [path = ''] = words;
    const start = starts[first];
    const command: Command = {
      program: isKnown(path) ? posix.basename(path) : UNKNOWN,
      words,
      env: new Map([...state.environment, ...assignments]),
      cwd: state.cwd,
      redirects,
      runs,
      pipedFrom,
      isOutputTaken: around.isOutputTaken || redirects.writes.length > 0,
      offset: start === undefined || around.offset === undefined ? undefined : around.offset + start,
    };
    const nested = SHELLS.test(command.program) ? nestedScript(words, redirections) : undefined;
    if (nested) {
      const offset =
        nested.start === undefined || around.offset === undefined ? undefined : around.offset + nested.start;
      const inner = { ...around, state: new ShellState(state.cwd, new Map(command.env)), depth: around.depth + 1 };
      return this.script(parse(nested.text), { ...inner, offset });
    }
    const outcome = this.outcomeOf(command);
    this.commands.push(command);
    return outcome;
  }

  private outcomeOf(command: Command): Outcome {
    const { program } = command;
    if (program === 'true' || program === ':') return 'succeeds';
    if (program === 'false') return 'fails';
    if (program !== 'test' && program !== '[')
      return /^(?:grep|command|which|type)$/.test(program) ? 'unknown' : 'likely';
    const holds = decideTest(command, (path) => this.kindAt(path, this.commands));
    if (holds === undefined) return 'unknown';
    return holds ? 'succeeds' : 'fails';
  }

  private redirected(redirections: readonly Redirection[], around: Around): Around {
    const expander = this.expander(around);
    const [reads, writes] = [[...around.redirects.reads], [...around.redirects.writes]];
    for (const redirection of redirections) {
      if (redirection.type === 'HereDoc') {
        const { text, parts, pos, end } = redirection.body;
        if (parts) expandValue({ type: 'Word', text: '', value: text, parts, pos, end }, expander);
        continue;
      }
      const target = redirection.target ? expandValue(redirection.target, expander) : UNKNOWN;
      const isDescriptor = redirection.operator.endsWith('&') && /^(?:\d+|-)$/.test(target);
      if (redirection.type === 'HereString' || isDescriptor || target.startsWith('/dev/')) continue;
      (redirection.operator === '<' ? reads : writes).push(pathOf(around.state, target));
    }
    return { ...around, redirects: { reads, writes } };
  }

  private expander(around: Around): Expander {
    return {
      variable: (name) => around.state.variable(name),
      substitute: (script) => {
        const count = this.commands.length;
        const redirects = { reads: [], writes: [] };
        this.script(script, {
          ...around,
          state: around.state.copy(),
          redirects,
          offset: undefined,
          isOutputTaken: true,
        });
        const [only, ...others] = this.commands.slice(count);
        return only?.program === 'pwd' && others.length === 0 ? only.cwd : UNKNOWN;
      },
    };
  }

  private unfollowed({ state, runs, redirects }: Around): Outcome {
    const place = {
      env: state.environment,
      cwd: state.cwd,
      pipedFrom: undefined,
      isOutputTaken: true,
      offset: undefined,
    };
    this.commands.push({ program: UNKNOWN, words: [UNKNOWN], redirects, runs, ...place });
    return 'unknown';
  }
}

function lessCertain(around: Around, runs: Command['runs']): Around {
  const isLess = CERTAINTY.indexOf(runs) > CERTAINTY.indexOf(around.runs);
  return { ...around, state: around.state.copy(), runs: isLess ? runs : around.runs };
}

function wordsOf(argument: CommandArgument, expander: Expander): string[] {
  if (argument.type === 'Word') return expandWord(argument, expander);
  const { name, value, append, index } = argument;
  if (value.type !== 'Word') return [`${name}=${expander.substitute(undefined)}`];
  return [`${name}=${append || index ? UNKNOWN : ''}${expandValue(value, expander)}`];
}

/** Whether these words start a shell that reads its script from the last of them. */
export function isShellWithScript(words: readonly string[]): boolean {
  const [program = '', ...args] = words;
  const options = args.slice(0, -1);
  return SHELLS.test(posix.basename(program)) && /^-\w*c/.test(options.at(-1) ?? '') && options.every(isPlainOption);
}

/** A login shell would first run scripts that we cannot see. */
function isPlainOption(word: string): boolean {
  return /^(?:-[ceuxvE]*o?[ceuxvE]*|errexit|nounset|xtrace|pipefail)$/.test(word);
}

/** The script of `sh -c '...'` or of `sh <<EOF`, if the outer shell passes it on unchanged. */
function nestedScript(
  words: readonly string[],
  redirections: readonly Redirection[],
): { readonly text: string; readonly start?: number } | undefined {
  const text = words.at(-1) ?? '';
  if (isShellWithScript(words)) return isKnown(text) ? { text } : undefined;
  const heredoc = redirections.find((redirection) => redirection.type === 'HereDoc');
  const isVerbatim = heredoc && (heredoc.delimiter?.quoted || !/[$`\\]/.test(heredoc.body.text));
  return isVerbatim && words.slice(1).every(isPlainOption)
    ? { text: heredoc.body.text, start: heredoc.body.pos }
    : undefined;
}
