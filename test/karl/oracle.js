// A second, plain implementation of KaRL that walks the trees of `randomProgram`. It shares nothing with the core.

import { formatDouble } from './exact.js';

const isText = (v) => typeof v === 'string';
const isBinary = (v) => v instanceof Uint8Array;
const isArray = (v) => v instanceof BigInt64Array || v instanceof Float64Array;
const isNumber = (v) => typeof v === 'bigint' || typeof v === 'number';
const integerLike = (v) => v === undefined || typeof v === 'bigint' || v instanceof BigInt64Array;
const clamp = (n) => (n >= 2n ** 63n ? 2n ** 63n - 1n : n < -(2n ** 63n) ? -(2n ** 63n) : n);
const flag = (truth) => (truth ? 1n : 0n);
const truth = (v) => (isText(v) || isBinary(v) ? v.length > 0 : Boolean(isArray(v) ? v[0] : v));

function toInteger(v) {
  if (isArray(v)) return toInteger(v[0]);
  if (isText(v)) return clamp(BigInt(/^\s*[-+]?\d+/.exec(v)?.[0] ?? 0));
  if (typeof v === 'number') return clamp(BigInt(Math.trunc(Math.max(-1e19, Math.min(1e19, v || 0)))));
  return typeof v === 'bigint' ? v : 0n;
}

function toDouble(v) {
  if (isArray(v)) return toDouble(v[0]);
  if (!isText(v)) return isNumber(v) ? Number(v) : 0;
  const value = Number(/^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d*)?/i.exec(v)?.[0]);
  return Number.isNaN(value) ? 0 : Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, value));
}

function toText(v, separator = ', ') {
  if (isArray(v)) return Array.from(v, (item) => toText(item)).join(separator);
  if (isBinary(v)) return `binary:size=${v.length}`;
  return typeof v === 'number' ? formatDouble(v) : String(v ?? '');
}

const APPLY = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => (b ? a / b : Number.NaN),
  '%': (a, b) => (b ? a % b : Number.NaN),
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
};

function arithmetic(op, a, b) {
  if (integerLike(a) && integerLike(b)) {
    const result = APPLY[op](toInteger(a), toInteger(b));
    return typeof result === 'bigint' ? BigInt.asIntN(64, result) : result;
  }
  if (op === '%' || isBinary(a)) return a;
  return op === '+' && isText(a) ? a + toText(b) : APPLY[op](toDouble(a), toDouble(b));
}

function ordered(op, a, b) {
  if (isBinary(a) || isBinary(b)) return false;
  if (isText(a) && isText(b)) return APPLY[op](a, b);
  const convert = integerLike(b) && (integerLike(a) || isText(a)) ? toInteger : toDouble;
  return APPLY[op](convert(a), convert(b));
}

function equal(a, b) {
  if (a === undefined) return !truth(b);
  if (isBinary(a) || isBinary(b)) return false;
  if (isText(a) && (isText(b) || b === undefined)) return a === (b ?? '');
  if (integerLike(a) && integerLike(b)) return toInteger(a) === toInteger(b);
  const isWord = (text, other) => isText(text) && integerLike(other) && !/^\d/.test(text);
  return !isWord(a, b) && !isWord(b, a) && toDouble(a) === toDouble(b);
}

const stepped = (op, v) => (isText(v) ? v : arithmetic(op[0], v, 1n));

function itemsOf(v) {
  if (isText(v)) return [...Buffer.from(v), 0];
  return v === undefined ? [] : isNumber(v) ? [v] : [...v];
}

function typeOf(v) {
  if (isArray(v)) return v instanceof BigInt64Array ? 64n : 128n;
  return { undefined: 0n, bigint: 1n, string: 2n, number: 4n, object: 8n }[typeof v];
}

export class Oracle {
  variables = new Map();

  /** `functions` maps names to callbacks on the argument list. */
  constructor(functions = {}) {
    this.functions = functions;
  }

  #expand(text) {
    const open = [''];
    for (const char of text) {
      if (char === '{') open.push('');
      else {
        const piece = char === '}' ? toText(this.variables.get(open.pop())) : char;
        open[open.length - 1] += piece;
      }
    }
    return open[0];
  }

  /** Evaluates a target's index and name once, and gives the means to read and write it. */
  #place(node) {
    const { variables } = this;
    if (node.kind === 'name') {
      const name = this.#expand(node.text);
      return { get: () => variables.get(name), set: (v) => variables.set(name, v ?? 0n) };
    }
    const index = Number(toInteger(this.run(node.index)));
    const whole = this.#place(node.array);
    const old = () => (isArray(whole.get()) ? whole.get() : new BigInt64Array());
    const set = (v) => {
      if (!isNumber(v)) return;
      const items = Array.from({ length: Math.max(old().length, index + 1) }, (_, at) => old()[at] ?? 0n);
      items[index] = v;
      const hasDoubles = typeof v === 'number' || old() instanceof Float64Array;
      whole.set(hasDoubles ? Float64Array.from(items, Number) : BigInt64Array.from(items));
    };
    return { get: () => old()[index], set };
  }

  /** A run of `;` or of `,` also takes in a last operand that is such a run. */
  #sequence({ op, left, right }) {
    const isRun = (node) => node.kind === 'binary' && node.op === op;
    const before = (node) => (isRun(node) ? [...before(node.left), node.right] : [node]);
    const after = (node) => (isRun(node) ? [node.left, ...after(node.right)] : [node]);
    const values = [...before(left), ...after(right)].map((node) => this.run(node));
    return values.reduce((a, b) => (ordered(op === ';' ? '>' : '<', b, a) ? b : a));
  }

  #binary({ op, left, right }) {
    if (op === ';' || op === ',') return this.#sequence({ op, left, right });
    const a = this.run(left);
    if (op === '&&') return flag(truth(a) && truth(this.run(right)));
    if (op === '||') return flag(truth(a) || truth(this.run(right)));
    if (op === '=>' && !truth(a)) return a;
    const b = this.run(right);
    if (op === '=>') return a;
    if (op === ';>') return b;
    if (op === '==' || op === '!=') return flag(equal(a, b) === (op === '=='));
    return /[<>]/.test(op) ? flag(ordered(op, a, b)) : arithmetic(op, a, b);
  }

  #assign(op, target, change) {
    if (op === '=' && target.kind === 'element' && !isNumber(change)) return change;
    const place = this.#place(target);
    const value = op === '=' ? change : arithmetic(op[0], place.get(), change);
    place.set(value);
    return value;
  }

  #unary({ kind, op, operand }) {
    if (op === '!') return flag(!truth(this.run(operand)));
    if (op === '-') {
      const v = this.run(operand);
      return typeof v === 'bigint' ? BigInt.asIntN(64, -v) : isNumber(v) ? -v : v;
    }
    if (operand.kind !== 'name' && operand.kind !== 'element') return stepped(op, this.run(operand));
    const place = this.#place(operand);
    const old = place.get();
    place.set(stepped(op, old));
    return kind === 'postfix' ? old : place.get();
  }

  #loop({ counter, start, step, bound, inclusive, body }) {
    if (!body) {
      const end = this.run(bound);
      return this.#assign('=', counter, inclusive ? arithmetic('+', 1n, end) : end);
    }
    let passes = 0n;
    this.#assign('=', counter, start ? this.run(start) : 0n);
    for (; ordered(inclusive ? '<=' : '<', this.run(counter), this.run(bound)); ++passes) {
      this.run(body);
      this.#assign('+=', counter, step ? this.run(step) : 1n);
    }
    return passes;
  }

  #system(call, values) {
    const [v, second, third] = values;
    const unset = () => flag(this.variables.delete(this.#expand(v)));
    return {
      to_integer: () => toInteger(v),
      to_double: () => toDouble(v),
      to_string: () => (values.length > 1 ? toText(v, toText(second)) : toText(v)),
      to_integers: () => BigInt64Array.from(itemsOf(v), toInteger),
      to_doubles: () => Float64Array.from(itemsOf(v), Number),
      to_buffer: () => new Uint8Array(Buffer.from(v)),
      type: () => typeOf(v),
      size: () => BigInt(v === undefined ? 1 : itemsOf(v).length),
      isinf: () => flag(Math.abs(toDouble(v)) === Number.POSITIVE_INFINITY),
      sqrt: () => Math.sqrt(toDouble(v)),
      fragment: () => v?.slice?.(Number(second), Number(third) + 1),
      expand: () => this.#expand(v),
      clear_var: unset,
      delete_var: unset,
    }[call]();
  }

  #items({ kind, call, items }) {
    if (call === 'fragment' || call === 'to_string') {
      const rest = items.slice(1).map((item) => this.run(item));
      return [this.run(items[0]), ...rest];
    }
    return items.map((item, index) => {
      const v = this.run(item);
      if (kind === 'call') this.variables[v === undefined ? 'delete' : 'set'](`.${index}`, v);
      return v;
    });
  }

  run(node) {
    const values = node.items && this.#items(node);
    switch (node.kind) {
      case 'literal':
        return node.value;
      case 'name':
      case 'element':
        return this.#place(node).get();
      case 'array': {
        const items = values.map((v) => (typeof v === 'number' ? v : toInteger(v)));
        if (items.some((v) => typeof v === 'number')) return Float64Array.from(items, Number);
        return items.length ? BigInt64Array.from(items) : undefined;
      }
      case 'plus':
        return arithmetic('+', 0n, this.run(node.operand));
      case 'binary':
        return this.#binary(node);
      case 'assign':
        return this.#assign(node.op, node.target, this.run(node.value));
      case 'loop':
        return this.#loop(node);
      case 'system':
        return this.#system(node.call, values);
      case 'eval':
        return this.run(node.logic);
      case 'call':
        return this.functions[node.call](values);
      default:
        return this.#unary(node);
    }
  }
}
