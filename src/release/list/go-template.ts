import { ReleaseError } from '../errors.ts';

export type Value = string | number | readonly Value[] | { readonly [field: string]: Value };

interface Expression {
  readonly length: boolean;
  /** `undefined` is the dot itself. */
  readonly field: string | undefined;
  readonly place: string;
}

type Node =
  { readonly kind: 'text'; readonly text: string } | { readonly kind: 'print'; readonly value: Expression } | Block;

interface Block {
  readonly kind: 'range' | 'if';
  readonly value: Expression;
  readonly body: Node[];
  readonly otherwise: Node[];
}

const MAX_NESTING = 50;
const SUPPORTED = 'Templates may use {{ . }}, {{ .Field }}, len, range, if, else, end, comments, {{- and -}}.';

/** Renders the part of Go's text/template that lists of images need. Anything else is an error at its line. */
export function renderTemplate(source: string, file: string, data: Value): string {
  return render(parse(source, file), data);
}

function parse(source: string, file: string): Node[] {
  const root: Node[] = [];
  const open: { block: Block; outer: Node[] }[] = [];
  let nodes = root;
  for (const { text, action, line } of scan(source, file)) {
    const place = `${file}:${line}`;
    nodes.push({ kind: 'text', text });
    if (action === undefined || (action.startsWith('/*') && action.endsWith('*/'))) continue;
    const [keyword = ''] = action.split(/\s/, 1);
    const innermost = open.at(-1);
    if (keyword === 'range' || keyword === 'if') {
      if (open.length === MAX_NESTING)
        throw new ReleaseError(`${place}: blocks nest deeper than the limit of ${MAX_NESTING}.`);
      const value = parseExpression(action.slice(keyword.length).trim(), action, place);
      const block: Block = { kind: keyword, value, body: [], otherwise: [] };
      nodes.push(block);
      open.push({ block, outer: nodes });
      nodes = block.body;
    } else if (action === 'else' || action === 'end') {
      if (!innermost || (action === 'else' && nodes === innermost.block.otherwise)) {
        throw new ReleaseError(`${place}: {{ ${action} }} belongs to no range or if.`);
      }
      nodes = action === 'else' ? innermost.block.otherwise : innermost.outer;
      if (action === 'end') open.pop();
    } else {
      nodes.push({ kind: 'print', value: parseExpression(action, action, place) });
    }
  }
  const unclosed = open.pop()?.block;
  if (unclosed) throw new ReleaseError(`${unclosed.value.place}: this ${unclosed.kind} has no {{ end }}.`);
  return root;
}

/** Each action with the text before it, and last the text after them all. */
function* scan(source: string, file: string): Generator<{ text: string; action?: string; line: number }> {
  let line = 1;
  let trimStart = false;
  for (let from = 0; ; ) {
    const start = source.indexOf('{{', from);
    const before = source.slice(from, start < 0 ? undefined : start);
    const text: string = trimStart ? before.trimStart() : before;
    line += before.split('\n').length - 1;
    if (start < 0) return yield { text, line };
    const end = source.indexOf('}}', start);
    if (end < 0) throw new ReleaseError(`${file}:${line}: this {{ has no }}.`);
    const inner = source.slice(start + 2, end);
    const trimEnd = /^-\s/.test(inner);
    trimStart = /\s-$/.test(inner);
    const action = inner.slice(trimEnd ? 1 : 0, trimStart ? -1 : undefined).trim();
    yield { text: trimEnd ? text.trimEnd() : text, action, line };
    line += inner.split('\n').length - 1;
    from = end + 2;
  }
}

function parseExpression(text: string, action: string, place: string): Expression {
  const match = /^(len\s+)?\.(\w+)?$/.exec(text);
  if (!match) throw new ReleaseError(`${place}: {{ ${action} }} is not supported. ${SUPPORTED} For more, use -o json.`);
  return { length: match[1] !== undefined, field: match[2], place };
}

function render(nodes: readonly Node[], dot: Value): string {
  return nodes.map((node) => (node.kind === 'text' ? node.text : renderAction(node, dot))).join('');
}

function renderAction(node: Exclude<Node, { kind: 'text' }>, dot: Value): string {
  const value = evaluate(node.value, dot);
  if (node.kind === 'print') return print(value);
  if (!value || (Array.isArray(value) && value.length === 0)) return render(node.otherwise, dot);
  if (node.kind === 'if') return render(node.body, dot);
  if (!Array.isArray(value)) throw new ReleaseError(`${node.value.place}: range needs a list.`);
  return value.map((item) => render(node.body, item)).join('');
}

function evaluate({ length, field, place }: Expression, dot: Value): Value {
  const fields = new Map(typeof dot === 'object' && !Array.isArray(dot) ? Object.entries(dot) : []);
  const value: Value | undefined = field === undefined ? dot : fields.get(field);
  if (value === undefined) {
    const hint =
      fields.size > 0
        ? `The fields are ${[...fields.keys()].join(', ')}`
        : 'Fields need a {{ range . }} over the images';
    throw new ReleaseError(`${place}: there is no field ${field} here. ${hint}.`);
  }
  if (!length) return value;
  if (typeof value === 'string') return Buffer.byteLength(value);
  if (Array.isArray(value)) return value.length;
  throw new ReleaseError(`${place}: len needs a list or text.`);
}

/** As Go prints a slice and a struct. */
function print(value: Value): string {
  if (Array.isArray(value)) return `[${value.map(print).join(' ')}]`;
  return typeof value === 'object' ? `{${Object.values(value).map(print).join(' ')}}` : String(value);
}
