// The loop that all targets share. A target is a function that resolves with:
//   make(random)   a new input
//   check(input)   runs it, asserts what must hold, and returns a word for the outcome
//   atRest()       optional: drops all state, checks that a good input works, and returns what is still held
//   close()

import assert from 'node:assert/strict';
import { inspect } from 'node:util';
import { seeded } from '../support/random.js';

export const TARGETS = [
  'karl',
  'datagram',
  'filtered',
  'sealed',
  'serial',
  'serial-c',
  'checkpoint',
  'capture',
];

/** Processor time, so that a busy machine cannot fail a case. Ordinary ones take about a millisecond. */
const SLOWEST_SECONDS = 10;
const CASES_BETWEEN_RESTS = 50;

export function cpuSeconds() {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/** Runs cases for as long as `goesOn(count)` holds. Returns how often each outcome came. */
export async function fuzz(name, seed, goesOn) {
  const target = await (await import(`./targets/${name}.js`)).default();
  const random = seeded(seed);
  const outcomes = {};
  let slowest = 0;
  let count = 0;
  let input;
  try {
    const held = await target.atRest?.();
    const rest = async () => assert.deepEqual(await target.atRest?.(), held, 'recent cases leaked');
    while (goesOn(count)) {
      input = target.make(random);
      const start = cpuSeconds();
      const outcome = await target.check(input);
      slowest = Math.max(slowest, cpuSeconds() - start);
      assert.ok(slowest < SLOWEST_SECONDS, `it took ${slowest} s`);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
      if (++count % CASES_BETWEEN_RESTS === 0) await rest();
    }
    await rest();
  } catch (cause) {
    throw new Error(`${name}, seed ${seed}, after ${count} cases: ${inspect(input)}`, { cause });
  } finally {
    await target.close?.();
  }
  return { count, slowest, outcomes };
}
