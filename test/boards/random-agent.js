// Seeded random WebAssembly, heavy on the control flow and calls that the runner translates in its own way.
import { seeded } from './support.js';

const [I32, I64, F64] = [0x7f, 0x7e, 0x7c];
const TYPES = [I32, I64, F64];
const VOID = 0x40;
const END = 0x0b;
const FUNCTIONS = 24;
/** Each function takes one of each type, and has two more of each, and then its loop counters. */
const VARIABLES = 9;
const MAX_DEPTH = 5;
const RESULT = 512;

function leb(value) {
  const low = value & 0x7f;
  const rest = value >> 7;
  return rest === (low & 0x40 ? -1 : 0) ? [low] : [low | 0x80, ...leb(rest)];
}

const vector = (items) => [...leb(items.length), ...items.flat(Infinity)];
const sized = (bytes) => vector(bytes.flat(Infinity));
const name = (text) => vector([...Buffer.from(text)]);
const section = (id, items) => [id, sized(vector(items))];
const i32 = (value) => [0x41, leb(value)];

// Doubles are only added, subtracted and compared, and stay far from infinity, so no NaN's bits can differ.
const binary = {
  [I32]: [0x6a, 0x6b, 0x6c, 0x73, 0x75, 0x77],
  [I64]: [0x7c, 0x7d, 0x7e, 0x85, 0x88],
  [F64]: [0xa0, 0xa1],
};
const conversions = {
  [I32]: [
    [I64, 0xa7],
    [I32, 0x45],
    [F64, [0xfc, 2]],
  ],
  [I64]: [
    [I32, 0xac],
    [I32, 0xad],
    [F64, 0xbd],
  ],
  [F64]: [
    [I32, 0xb7],
    [I64, 0xb9],
    [F64, 0x9a],
  ],
};
const less = { [I32]: 0x48, [I64]: 0x53, [F64]: 0x63 };

/** Function `index` returns TYPES[index % 3], and calls only those before it. */
function body(index, random) {
  const pick = (items) => items[random(items.length)];
  const variable = (type) => TYPES.indexOf(type) + 3 * random(3);
  const address = (depth) => [value(I32, depth), i32(0xff), 0x71];
  const returned = TYPES[index % 3];
  const labels = [returned];
  let calls = 0;

  function inside(label, make) {
    labels.unshift(label);
    const code = make();
    labels.shift();
    return code;
  }

  const targets = (label) => labels.flatMap((other, depth) => (other === label ? [depth] : []));

  function leaf(type) {
    const number = random(2000) - 1000;
    if (random(5) === 0) return [0x23, TYPES.indexOf(type)];
    if (random(2)) return [0x20, variable(type)];
    return type === F64
      ? [0x44, [...new Uint8Array(Float64Array.of(number / 8).buffer)]]
      : [type === I32 ? 0x41 : 0x42, leb(number)];
  }

  function call(type, depth) {
    const callee = TYPES.indexOf(type) + 3 * random(Math.floor(index / 3));
    if (index < 3 || calls++ >= 2) return leaf(type);
    const how = random(2) ? [0x10, callee + 1] : [i32(callee), 0x11, callee % 3, 0];
    return [TYPES.map((parameter) => value(parameter, depth)), how];
  }

  function value(type, depth) {
    if (depth-- <= 0) return leaf(type);
    const [from, convert] = pick(conversions[type]);
    const arm = () => inside(type, () => [statement(depth), value(type, depth)]);
    const table = () => [0x0e, vector([pick(targets(type)), pick(targets(type))]), pick(targets(type))];
    return pick([
      () => [value(type, depth), value(type, depth), pick(binary[type])],
      () => [value(type, depth), value(type, depth), pick(binary[type])],
      () => [value(from, depth), convert],
      () => (type === I32 ? [value(from, depth), value(from, depth), less[from]] : leaf(type)),
      () => [value(type, depth), 0x22, variable(type)],
      () => [value(type, depth), value(type, depth), value(I32, depth), 0x1b],
      () => [value(I32, depth), 0x04, type, arm(), 0x05, arm(), END],
      () => [0x02, type, arm(), END],
      () => [0x02, type, inside(type, () => [leaf(I32), value(type, depth), 0x0c, 0]), END],
      () => [0x02, type, inside(type, () => [value(type, depth), address(depth), table()]), END],
      () =>
        type === F64 ? leaf(type) : [address(depth), type === I32 ? pick([0x28, 0x2e]) : 0x29, 0, random(8)],
      () => call(type, depth),
    ])();
  }

  function statement(depth) {
    const type = pick(TYPES);
    if (depth-- <= 0) return [leaf(type), 0x21, variable(type)];
    const several = (label) => inside(label, () => [statement(depth), statement(depth)]);
    const counter = VARIABLES + depth;
    const again = [0x20, counter, i32(1), 0x6b, 0x22, counter, 0x0d, 0];
    const leave = () => {
      const target = pick(labels.flatMap((label, place) => (label === 'loop' ? [] : [place])));
      return [labels[target] === VOID ? [] : value(labels[target], depth), 0x0c, target];
    };
    const table = () => [0x0e, vector([pick(targets(VOID)), pick(targets(VOID))]), 0];
    return pick([
      () => [value(type, depth), 0x21, variable(type)],
      () => [value(type, depth), 0x24, TYPES.indexOf(type)],
      () => [address(depth), value(I64, depth), pick([0x37, 0x3d]), 0, random(8)],
      () => [value(I32, depth), 0x04, VOID, several(VOID), random(2) ? [0x05, several(VOID)] : [], END],
      () => [value(I32, depth), i32(7), 0x71, 0x45, 0x04, VOID, inside(VOID, leave), END],
      () => [
        0x02,
        VOID,
        inside(VOID, () => [value(I32, depth), 0x0d, pick(targets(VOID)), statement(depth)]),
        END,
      ],
      () => [
        0x02,
        VOID,
        inside(VOID, () => [statement(depth), value(I32, depth), i32(3), 0x71, table()]),
        END,
      ],
      () => [i32(2), 0x21, counter, 0x03, VOID, several('loop'), again, END],
    ])();
  }

  const locals = vector([...TYPES, ...TYPES].map((type) => [1, type]).concat([[MAX_DEPTH, I32]]));
  return sized([
    locals,
    statement(MAX_DEPTH - 1),
    statement(MAX_DEPTH - 1),
    value(returned, MAX_DEPTH - 1),
    END,
  ]);
}

/** An agent that answers any datagram with what each of its random functions makes of the length. */
export function randomAgent(seed) {
  const random = seeded(seed);
  const indices = Array.from({ length: FUNCTIONS }, (_, index) => index);
  const type = (parameters, result) => [0x60, vector(parameters), vector([result])];
  const types = [
    ...TYPES.map((result) => type(TYPES, result)),
    type([], I32),
    type([I32], I32),
    type([], F64),
    type([I32, I32], I32),
  ];
  const receive = indices.map((index) => [
    [i32(RESULT + 8 * index), 0x20, 0, 0x20, 0, 0xac, 0x20, 0, 0xb7],
    [0x10, index + 1, [0x36, 0x37, 0x39][index % 3], 0, 0],
  ]);
  const exported = Object.entries({
    abiVersion: [3, i32(1)],
    start: [4, i32(0)],
    inbox: [3, i32(1024)],
    inboxSize: [3, i32(1024)],
    receive: [4, [receive, i32(RESULT), i32(8 * FUNCTIONS), 0x10, 0]],
    poll: [5, [0x44, [...new Uint8Array(Float64Array.of(Infinity).buffer)]]],
    counters: [3, i32(0)],
    counterCount: [3, i32(0)],
  });
  const zero = [i32(0), [0x42, 0], [0x44, Array(8).fill(0)]];
  const module = [
    [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
    section(1, types),
    section(2, [[name('host'), name('transmit'), 0, 6]]),
    section(3, [...indices.map((index) => index % 3), ...exported.map(([, [typeIndex]]) => typeIndex)]),
    section(4, [[0x70, 0, FUNCTIONS]]),
    section(5, [[0, 1]]),
    section(
      6,
      TYPES.map((global, index) => [global, 1, zero[index], END]),
    ),
    section(7, [
      [name('memory'), 2, 0],
      ...exported.map(([key], index) => [name(key), 0, 1 + FUNCTIONS + index]),
    ]),
    section(9, [[0, i32(0), END, vector(indices.map((index) => index + 1))]]),
    section(10, [
      ...indices.map((index) => body(index, random)),
      ...exported.map(([, [, code]]) => sized([0, code, END])),
    ]),
  ];
  return Uint8Array.from(module.flat(Infinity));
}
