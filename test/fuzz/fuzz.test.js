// A short seeded run of each target. `run.js` makes long ones.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { caseCount } from '../support/random.js';
import { requireCompiler } from '../support/tools.js';
import { fuzz } from './fuzz.js';

/** The cases to run, and outcomes that show that they get both into the parser and past it. */
const RUNS = {
  karl: [1000, 'ran', 'expected-operand', 'nesting-too-deep'],
  datagram: [400, 'applied', 'code -1'],
  filtered: [300, 'applied', 'code -1'],
  sealed: [300, 'whole', 'fragments'],
  serial: [1000, 'sound frames', 'bad frames'],
  'serial-c': [5, 'bad frames'],
  checkpoint: [300, 'stk loaded', 'stk damaged', 'karl bad logic', 'json damaged'],
  capture: [500, 'records', 'refused'],
};

for (const [name, [cases, ...expected]] of Object.entries(RUNS)) {
  test(`fuzzing ${name}`, { skip: requireCompiler() }, async () => {
    const { outcomes } = await fuzz(name, 1, (count) => count < caseCount(cases));
    for (const outcome of expected) assert.ok(outcomes[outcome] > 0, `no case had the outcome '${outcome}'`);
  });
}
