// Tables of logic and outcomes.

import assert from 'node:assert/strict';
import { comparable } from '../support/cases.js';

export const integers = (...items) => BigInt64Array.from(items, BigInt);
export const doubles = (...items) => Float64Array.from(items);

class Failure {
  constructor(code) {
    this.code = code;
  }
}

/** The outcome of a row that throws a `KarlError` with this code. */
export const fails = (code) => new Failure(code);

/** Each row is logic and its outcome, on a knowledge base of its own from `fresh`. */
export async function checkRows(fresh, rows, settings) {
  for (const [logic, expected] of rows) {
    const kb = await fresh();
    let actual;
    try {
      actual = comparable(kb.evaluate(logic, settings));
    } catch (error) {
      if (error.name !== 'KarlError') throw error;
      actual = fails(error.code);
    }
    assert.deepEqual([logic, actual], [logic, comparable(expected)]);
    await kb.close();
  }
}
