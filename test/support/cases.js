// The recorded cases, and their notation for values.

import { readFileSync } from 'node:fs';

export function readCases(name) {
  const text = readFileSync(new URL(`../conformance/${name}`, import.meta.url), 'utf8');
  return text
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
}

export const fromHex = (hex) => new Uint8Array(Buffer.from(hex, 'hex'));

const READERS = {
  empty: () => undefined,
  integer: BigInt,
  double: Number,
  string: String,
  integers: (items) => BigInt64Array.from(items, BigInt),
  doubles: (items) => Float64Array.from(items, Number),
  binary: fromHex,
};

export const toValue = ({ type, value }) => READERS[type](value);

export const toKnowledge = (recorded) =>
  new Map(Object.entries(recorded).map(([name, value]) => [name, toValue(value)]));

/** `deepStrictEqual` compares typed arrays by their bytes, and NaN has many. */
export function comparable(value) {
  if (value instanceof Map) return new Map([...value].map(([name, item]) => [name, comparable(item)]));
  return value instanceof Float64Array ? { doubles: [...value] } : value;
}
