// The arguments of a GAMS algorithm, which are variables named `0`, `1`, ... or by what they mean.

import type { Value } from '../engine/value.js';
import { calculatorAgent } from './calculator.js';

type Entry = readonly [string, Value];

function byteOrder(a: string, b: string): number {
  return Buffer.compare(Buffer.from(a), Buffer.from(b));
}

/** A comparison for `sort`: by length in bytes, and then bytewise. It puts `'9'` before `'10'`. */
export function radixOrder(a: string, b: string): number {
  return Buffer.byteLength(a) - Buffer.byteLength(b) || byteOrder(a, b);
}

const isNumbered = (key: string): boolean => /^\d/.test(key);

/** The values whose key starts with a digit, in radix order of key. */
export function kmap2kvec(entries: Iterable<Entry>): Value[] {
  return [...entries]
    .filter(([key]) => isNumbered(key))
    .sort(([a], [b]) => radixOrder(a, b))
    .map(([, value]) => value);
}

/** Yields names and values. A key that starts with a digit holds a name, and the next entry its value. */
export class ArgumentParser implements Iterable<[string, Value]> {
  readonly #entries: Entry[];

  /** With a `prefix`, only the keys that start with it are taken, and without it. */
  constructor(entries: Iterable<Entry>, prefix = '') {
    this.#entries = [...entries]
      .filter(([key]) => key.startsWith(prefix))
      .map(([key, value]): Entry => [key.slice(prefix.length), value])
      .sort(([a], [b]) => (isNumbered(a) && isNumbered(b) ? radixOrder(a, b) : byteOrder(a, b)));
  }

  *[Symbol.iterator](): Iterator<[string, Value]> {
    const entries = this.#entries.values();
    for (const [key, value] of entries) {
      if (isNumbered(key)) {
        const next = entries.next();
        if (!next.done) yield [calculatorAgent().logic.format(value), next.value[1]];
      } else {
        yield [key, value];
      }
    }
  }
}
