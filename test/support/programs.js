// Random KaRL programs that compile, end and raise no error. They use few names, so that operands
// often alias. Each comes as text and as the tree that it was printed from.

const NUMBERS = '0 1 2 3 7 -1 -5 100 9223372036854775807 -9223372036854775808'.split(' ');
const DOUBLES = '0.0 -0.0 .5 2. -2.5 0.125 1.5e3 1.E-7 1.0e19'.split(' ');
const LITERALS = [
  ...NUMBERS.map((text) => [text, BigInt(text)]),
  ...DOUBLES.map((text) => [text, Number(text)]),
  ...['', '0', '1', '12', '-5', '2.5', 'a', 'b', ' 3x', '1e2', '1e'].map((text) => [`'${text}'`, text]),
  ...Object.entries({ true: 1n, false: 0n, nan: Number.NaN, inf: Number.POSITIVE_INFINITY }),
];
const NAMES = 'a a a b b .c v0 v1 v{.i} v{.i} v{.i}{.j} v{a} v{v{.i}}'.split(' ');
const UNARY_CALLS = 'to_integer to_double to_string to_integers to_doubles type size isinf sqrt'.split(' ');
const OPERATORS = '; ; , ;> => && || == != < <= > >= + + + - * / %'.split(' ');
const LEVELS = ['; , ;>', '=>', '= += -= *= /=', '&& ||', '== != < <= > >=', '+ -', '* / %'];
const PREFIX = LEVELS.length;
const ATOM = PREFIX + 1;

const literal = (text, value) => ({ kind: 'literal', text, value });
const integer = (value) => literal(String(value), BigInt(value));
const name = (text) => ({ kind: 'name', text });
const binary = (op, left, right) => ({ kind: 'binary', op, left, right });
const assign = (op, target, value) => ({ kind: 'assign', op, target, value });
const system = (call, ...items) => ({ kind: 'system', call, items });

function levelOf(node) {
  if (node.kind === 'loop' && !node.body) return levelOf(assign('='));
  if (node.kind === 'binary' || node.kind === 'assign') {
    return LEVELS.findIndex((level) => level.split(' ').includes(node.op));
  }
  return node.kind === 'prefix' || node.text?.startsWith('-') ? PREFIX : ATOM;
}

function printLoop({ counter, start, step, bound, inclusive, body }) {
  const part = (node) => (node ? print(node, ATOM) : '');
  const header = `${counter.text}[${part(start)}-${part(step)}>${part(bound)}${inclusive ? ']' : ')'}`;
  return body ? `${header}(${print(body)})` : header;
}

/** The text of a tree, with no more parentheses than precedence needs. */
export function print(node, loosest = 0) {
  const level = levelOf(node);
  if (level < loosest) return `(${print(node)})`;
  const list = () => node.items.map((item) => print(item, 1)).join(', ');
  const toRight = Number(node.op === '=>');
  const printers = {
    literal: () => node.text,
    name: () => node.text,
    element: () => `${node.array.text}[${print(node.index, ATOM)}]`,
    array: () => `[${list()}]`,
    prefix: () => `${node.op} ${print(node.operand, PREFIX)}`,
    postfix: () => `${print(node.operand)}${node.op}`,
    plus: () => `(+${print(node.operand, ATOM)})`,
    binary: () => `${print(node.left, level + toRight)} ${node.op} ${print(node.right, level + 1 - toRight)}`,
    assign: () => `${print(node.target)} ${node.op} ${print(node.value, level)}`,
    loop: () => printLoop(node),
    system: () => `#${node.call}(${list()})`,
    call: () => `${node.call}(${list()})`,
    eval: () => `#eval("${print(node.logic)}")`,
  };
  return printers[node.kind]();
}

/**
 * `functions` are names that the caller has defined, and `evals` allows `#eval`. A string can
 * double on each pass of a loop, so a rare program builds a large one.
 */
export function randomProgram(random, { depth = 4, functions = [], evals = true } = {}) {
  const { below, chance, pick } = random;
  const stepOp = () => pick(['++', '--']);

  function expression(scope) {
    const inner = { ...scope, depth: scope.depth - 1 };
    const any = () => expression(inner);
    const some = (most) => Array.from({ length: below(most + 1) }, any);
    const counter = () => name(pick(['.i', '.j']));
    // Indexes and bounds stay small and are never negative.
    const small = () =>
      pick([
        () => integer(below(3)),
        () => integer(below(3)),
        () => binary('%', counter(), integer(3)),
        () => binary('%', { kind: 'postfix', op: '++', operand: counter() }, integer(3)),
        () => binary('%', system('size', any()), integer(3)),
      ])();
    const index = () => (chance(0.2) ? counter() : small());
    const element = (at) => ({ kind: 'element', array: name(pick(NAMES)), index: at });
    const target = () => (chance(0.3) ? element(index()) : name(pick(NAMES)));
    const leaf = () => (chance(0.5) ? literal(...pick(LITERALS)) : name(pick([...NAMES, '.i', '.k0'])));
    if (scope.depth <= 0 || chance(0.12)) return leaf();

    const loop = () => ({
      kind: 'loop',
      counter: name(`.k${scope.loops}${chance(0.2) ? '{.none}' : ''}`),
      start: chance(0.8) ? small() : undefined,
      step: pick([undefined, undefined, integer(2), literal('1.5', 1.5), binary('+', small(), integer(1))]),
      bound: chance(0.2) ? name('.n') : small(),
      inclusive: chance(0.5),
      body: chance(0.9) ? expression({ ...inner, loops: scope.loops + 1 }) : undefined,
    });
    // The parts of a header may hold loops of their own, which must leave this counter alone.
    const guardedLoop = () => {
      inner.loops += 1;
      return loop();
    };
    const forms = [
      [12, () => binary(pick(OPERATORS), any(), any())],
      [7, () => assign(pick(['=', '=', '=', '+=', '-=', '*=', '/=']), target(), any())],
      [1, () => assign('=', name(pick(['.i', '.j', '.n'])), small())],
      [
        2,
        () => ({ kind: 'prefix', op: stepOp(), operand: chance(0.8) ? target() : binary('+', any(), any()) }),
      ],
      [2, () => ({ kind: 'postfix', op: stepOp(), operand: target() })],
      [2, () => ({ kind: 'prefix', op: pick(['-', '!']), operand: any() })],
      [1, () => ({ kind: 'plus', operand: any() })],
      [2, () => element(chance(0.5) ? index() : any())],
      [2, () => ({ kind: 'array', items: some(3) })],
      [2, () => system(pick(UNARY_CALLS), any())],
      [1, () => pick([system('fragment', any(), small(), small()), system('to_string', any(), leaf())])],
      [1, () => system('to_buffer', system('to_string', any()))],
      [
        1,
        () =>
          ((text) => system(pick(['clear_var', 'delete_var', 'expand']), literal(`'${text}'`, text)))(
            pick(NAMES),
          ),
      ],
      [scope.loops < 2 ? 2 : 0, guardedLoop],
      [scope.evals ? 1 : 0, () => ({ kind: 'eval', logic: expression({ ...inner, evals: false }) })],
      [functions.length ? 1 : 0, () => ({ kind: 'call', call: pick(functions), items: some(2) })],
    ];
    return pick(forms.flatMap(([weight, form]) => Array(weight).fill(form)))();
  }

  const statements = Array.from({ length: 1 + below(4) }, () => expression({ depth, loops: 0, evals }));
  const tree = statements.reduce((left, right) => binary(pick([';', ';', ';>', ',']), left, right));
  return { text: print(tree), tree };
}
