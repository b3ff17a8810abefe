// For each defect of MADARA in docs/differences.md that a random program can meet, a way to say the same thing
// that goes round it. The functions that they call are in `driver.cpp`.

import { print } from '../../support/programs.js';

const system = (call, ...items) => ({ kind: 'system', call, items });
const binary = (op, left, right) => ({ kind: 'binary', op, left, right });
const literal = (text) => ({ kind: 'literal', text: String(text) });
const name = (text) => ({ kind: 'name', text });
const not = (operand) => ({ kind: 'prefix', op: '!', operand });
const assign = (target, value) => ({ kind: 'assign', op: '=', target: name(target), value });
/** Text that no other detour looks into. */
const sealed = (...parts) => ({ kind: 'name', text: `(${parts.join(' ;> ')})`, isSealed: true });
const inTurn = (...nodes) => sealed(...nodes.map((node) => print(node, 1)));

/** MADARA crashes on arguments inside a loop, so they go through a stack. With `=> 0`, a minus may follow. */
function helper(call, ...items) {
  const pushed = (item) => {
    const value = item.kind === 'assign' ? inTurn(literal(0), item) : item;
    return `.detour.type = #type(${print(assign('.detour.value', value))}) ;> push()`;
  };
  return sealed(...items.map(pushed), `${call}() => 0`);
}

/** Logic that MADARA parses by itself. In hex, its brackets and quotes upset nothing around it. */
const apart = (node) =>
  system('eval', helper('unhex', literal(`'${Buffer.from(print(node)).toString('hex')}'`)));

let slots = 0;

/** Evaluates `nodes` in order, and then what `use` makes of their values. */
function withValues(nodes, use) {
  const numbers = nodes.map(() => literal(++slots));
  const steps = nodes.map((node, index) => helper('keep', numbers[index], node));
  return inTurn(...steps, use(...numbers.map((number) => helper('kept', number))));
}

const isBinary = (node, ops) => node.kind === 'binary' && ops.split(' ').includes(node.op);
const isSystem = (node, calls) => node.kind === 'system' && calls.split(' ').includes(node.call);
const isPlace = (node) => (node.kind === 'name' && !node.isSealed) || node.kind === 'element';
const stepsPlace = (node) => (node.op === '++' || node.op === '--') && isPlace(node.operand);
const childrenOf = (node) =>
  Object.values(node)
    .flat()
    .filter((part) => part?.kind);
const isConstant = (node) =>
  (!['name', 'call', 'loop', 'system', 'eval'].includes(node.kind) || isSystem(node, 'sqrt')) &&
  childrenOf(node).every(isConstant);
const unfolded = (node) => (node.kind !== 'literal' && isConstant(node) ? helper('same', node) : node);

/** The variable or element that a node reads or writes itself. */
const placeOf = (node) => node.target ?? (stepsPlace(node) ? node.operand : node);

/** A store or read with its right side and index evaluated first, and once. `finish` may replace the place. */
function hoisted(node, finish = (place, rebuild) => rebuild(place)) {
  const place = placeOf(node);
  const given = (value) => {
    const rebuild = (other) =>
      node === place ? other : { ...node, value, [node.target ? 'target' : 'operand']: other };
    if (!place.index) return finish(place, rebuild);
    const indexed = withValues([place.index], (index) => finish({ ...place, index }, rebuild));
    if (node.op !== '=') return indexed;
    // Only a number has its index evaluated.
    const isNumber = binary(
      '||',
      ...[1, 4].map((type) => binary('==', system('type', value), literal(type))),
    );
    return inTurn(binary('=>', isNumber, indexed), value);
  };
  return node.target ? withValues([node.value], given) : given();
}

const isNested = (place) => (place.array ?? place).text === 'v{v{.i}}';

function flattened(place, rebuild) {
  const flat = name('v{.detour.inner}');
  const inner = assign('.detour.inner', system('expand', literal("'{v{.i}}'")));
  return inTurn(inner, rebuild(place.array ? { ...place, array: flat } : flat));
}

function unset({ items: [quoted] }) {
  const subject = name(quoted.value);
  const type = system('type', isNested(subject) ? flattened(subject, (flat) => flat) : subject);
  return withValues([not(not(type)), system('clear_var', quoted)], (hadValue) => hadValue);
}

function lowestOverMinusOne(node) {
  const divisor = (a, b) => helper('divisor', a, b);
  if (isBinary(node, '/ %'))
    return withValues([node.left, node.right], (a, b) => binary(node.op, a, divisor(a, b)));
  const isPlain = node.op === '/=' && !node.target.index;
  return isPlain && { ...node, value: withValues([node.value], (b) => divisor(node.target, b)) };
}

const emptyString = (node) =>
  isBinary(node, '== !=') &&
  withValues([node.left, node.right], (a, b) => binary(node.op, helper('word', b, a), helper('word', a, b)));

/**
 * Each gives a node's replacement, or something false. `isWritten` marks a place that its parent writes or indexes,
 * `isUnchecked` whatever is inside a loop or an index, and `isBracketed` whatever is inside a
 * loop's header or an index. Those that hide other defects too come last.
 */
export const DETOURS = {
  'nested braces': (node, { isWritten }) => !isWritten && isNested(placeOf(node)) && hoisted(node, flattened),
  'an index runs twice': (node) =>
    (node.kind === 'postfix' || /^[-+*/]=$/.test(node.op)) && placeOf(node).index && hoisted(node),
  'a minus after a call, loop or array': (node) =>
    isBinary(node, '-') && /[)\]]$/.test(print(node.left)) && { ...node, left: helper('same', node.left) },
  'nested products': (node) =>
    isBinary(node, '*') && isBinary(node.right, '*') && { ...node, right: helper('same', node.right) },
  'chained assignments': (node) =>
    node.kind === 'assign' && node.value.kind === 'assign' && { ...node, value: helper('same', node.value) },
  'computed constants': (node) =>
    node.kind === 'array'
      ? { ...node, items: node.items.map(unfolded) }
      : isBinary(node, ';> %') && { ...node, right: unfolded(node.right) },
  'a false `||` is empty': (node) => isBinary(node, '||') && helper('same', not(not(node))),
  'clearing and deleting': (node) => isSystem(node, 'clear_var delete_var') && unset(node),
  'arguments inside a loop or index': (node, { isUnchecked }) =>
    isUnchecked &&
    node.kind === 'call' &&
    node.items.length > 0 &&
    withValues(node.items, (...values) => values.at(-1)),
  'a double as an integer': (node) =>
    isSystem(node, 'to_integer to_integers')
      ? { ...node, items: [helper('whole', ...node.items)] }
      : node.kind === 'element' && { ...node, index: helper('whole', node.index) },
  'array items': (node) =>
    node.kind === 'array' && { ...node, items: node.items.map((item) => helper('item', item)) },
  '`#fragment` out of range': (node) =>
    isSystem(node, 'fragment') && helper('slice', node.items[1], node.items[2], node.items[0]),
  'a loop inside a header or index': (node, { isBracketed }) =>
    isBracketed && node.kind === 'loop' && apart(node),
  'a loop with no body inside brackets': (node) => node.kind === 'loop' && !node.body && apart(node),
  'a minus that starts a later argument': (node) =>
    node.kind === 'call' && {
      ...node,
      items: node.items.map((item) => (print(item).startsWith('- ') ? helper('same', item) : item)),
    },
  'the order of operands': (node, _, detours) =>
    // The next two put their operators' operands in order too.
    isBinary(node, detours.length > 1 ? '- < <= > >=' : '- < <= > >= == != / %') &&
    withValues([node.left, node.right], (a, b) => binary(node.op, a, b)),
  "`'' == 0`": emptyString,
  'the lowest integer over -1': lowestOverMinusOne,
  'shared arrays': (node, { isWritten, isStored }) =>
    !isWritten && (isPlace(node) || (isStored && node.kind !== 'literal')) && helper('unshared', node),
  '`-nan` as a product with infinity': (node) =>
    node.op === '*=' &&
    node.value.text === 'inf' &&
    !node.target.index &&
    inTurn(node, assign(node.target.text, helper('unsigned', node.target))),
  '`-nan`': (node, { isPrinted, isStored }) =>
    (isPrinted || isStored) && node.kind !== 'literal' && helper('unsigned', node),
};

/** The tree with the given detours taken. */
export function rewrite(node, detours, context = {}) {
  const parts = Object.entries(node).map(([key, part]) => {
    const inner = {
      isWritten: ['target', 'array', 'counter'].includes(key) || (key === 'operand' && stepsPlace(node)),
      isStored: key === 'value',
      isPrinted: isSystem(node, 'to_string') || (isBinary(node, '+') && key === 'right'),
      isUnchecked: node.kind !== 'eval' && (context.isUnchecked || node.kind === 'loop' || key === 'index'),
      isBracketed: context.isBracketed || ['index', 'start', 'step', 'bound'].includes(key),
    };
    if (Array.isArray(part)) return [key, part.map((item) => rewrite(item, detours, inner))];
    return [key, part?.kind ? rewrite(part, detours, inner) : part];
  });
  return detours.reduce(
    (current, detour) => detour(current, context, detours) || current,
    Object.fromEntries(parts),
  );
}
