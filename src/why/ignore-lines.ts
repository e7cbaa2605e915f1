// The line of an ignore file that would keep a changed file out of a build that seems not to need it.
import { posix } from 'node:path';
import { asksGit, MAY_ASK_GIT } from '../tools/git-version.ts';
import { changesBetween, type FileChange } from './changes.ts';
import type { Side } from './compare.ts';
import type { Subject } from './project.ts';
import { ContextRead } from './reads.ts';
import { nodeAt } from './tree.ts';

/** What a build seldom needs, and the line for it. */
const SELDOM_NEEDED: readonly (readonly [path: RegExp, line: string])[] = [
  [
    /^(\.git|\.github|\.gitlab|\.gitlab-ci\.yml|\.circleci|\.vscode|\.idea|docs?|tests?|e2e|spec|k8s|helm|charts|deploy)(?:\/|$)/,
    '$1',
  ],
  [/^((?:docker-)?compose[\w.-]*\.ya?ml|Dockerfile|CHANGELOG|LICENSE)$/, '$1'],
  [/\.md$/, '**/*.md'],
  [/^([\w.-]+\.md)$/, '$1'],
];

export class IgnoreLines {
  /** The sources that name files or folders, and not the whole context. */
  private readonly named: readonly ContextRead[];
  private readonly verdicts = new Map<string, boolean>();

  constructor(
    private readonly today: Side,
    private readonly subject: Subject,
  ) {
    this.named = today.graph.operations
      .flatMap(({ inputs }) => inputs.flatMap((input) => (input.kind === 'context' ? input.read : [])))
      .filter(({ spec }) => !/^[/.*]*$/.test(spec.source) || spec.include !== undefined);
  }

  /** `dockerfile` has the step that reads the file. */
  find({ path, inContext }: FileChange, dockerfile: string): { file: string; line: string } | undefined {
    const folder = posix.join(path.slice(0, -inContext.length), '.').replace(/\/$/, '');
    const lines = SELDOM_NEEDED.flatMap(([pattern, line]) => {
      const match = pattern.exec(inContext);
      return match ? line.replace('$1', match[1] ?? '') : [];
    });
    const line = lines.find((own) => this.isHarmless(folder, own));
    return line === undefined ? undefined : { file: this.ignoreFileOf(folder, dockerfile), line };
  }

  /** It hides nothing that a source names, or that gives the build its version. */
  private isHarmless(folder: string, line: string): boolean {
    const { root } = this.today;
    const hides = (read: ContextRead): boolean =>
      changesBetween(read, root, new ContextRead({ ...read.spec, ignore: [...read.spec.ignore, line] }), root).length >
      0;
    const key = `${folder}\0${line}`;
    const verdict =
      this.verdicts.get(key) ??
      !(
        this.named.some((read) => (read.spec.folder || '.') === folder && hides(read)) ||
        (line === '.git' && this.takesVersionFromGit(folder))
      );
    this.verdicts.set(key, verdict);
    return verdict;
  }

  private takesVersionFromGit(folder: string): boolean {
    const { root, graph } = this.today;
    const top = nodeAt(root, folder);
    const names = top?.kind === 'folder' ? [...top.children.keys()].filter((name) => MAY_ASK_GIT.test(name)) : [];
    const files = names.map((name) => this.subject.repository.read({ name: '', root }, posix.join(folder, name)));
    const commands = graph.operations.flatMap(({ kind, line }) => (kind === 'exec' && line ? line.node.statement : []));
    const scripts = commands.flatMap(({ text, heredocs }) => [text, ...heredocs.map(({ body }) => body)]);
    return [...scripts, ...files].some((text) => asksGit(`${text ?? ''}`));
  }

  private ignoreFileOf(folder: string, dockerfile: string): string {
    const own = `${dockerfile}.dockerignore`;
    const isItsContext = [this.subject.context, posix.dirname(dockerfile)].includes(folder);
    return isItsContext && nodeAt(this.today.root, own) ? own : posix.join(folder, '.dockerignore');
  }
}
