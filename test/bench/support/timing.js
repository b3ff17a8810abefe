// Times contenders side by side on one row, and checks that they did its work.

import { flags } from './options.js';

const SAMPLE_NANOSECONDS = flags.quick ? 10e6 : 30e6;
const ROUNDS = flags.quick ? 4 : 14;
/** Every contender's first sample, after which their states must be the same. */
const AGREEMENT_CALLS = 3;
const MOST_CALLS = 2 ** 26;

function checkState(what, actual, expected) {
  const isClose = (value, i) =>
    Math.abs(actual[i] - value) <= (Number.isInteger(value) ? 0 : Math.abs(value) * 1e-12);
  if (!expected.every(isClose)) throw new Error(`${what}: the state is [${actual}], not [${expected}]`);
}

/** Warms a worker up, and returns the count of calls that fills a sample. */
async function calibrate(sample, nanoseconds) {
  let count = 1;
  // A single long sample may be the compiler's time, so it takes two.
  for (let filled = 0; filled < 2 && count < MOST_CALLS; ) {
    const taken = (await sample(count)).nanoseconds;
    if (taken >= nanoseconds) ++filled;
    else count = Math.ceil(count * Math.min(4, (1.2 * nanoseconds) / Math.max(taken, 1)));
  }
  return count;
}

/**
 * The best nanoseconds for one call, by contender name. A contender's `start(row)` gives a worker, or nothing if it
 * sits the row out. `row.expect(calls)` gives the first numbers of the state after that many calls.
 */
export async function race(row, contenders) {
  const entrants = [];
  try {
    let agreed;
    for (const { name, start } of contenders) {
      const worker = await start(row);
      if (!worker) continue;
      const sample = async (count) => {
        const result = await worker.sample(count);
        checkState(
          `${row.name} on ${name} after ${result.calls} calls`,
          result.state,
          row.expect(result.calls),
        );
        return result;
      };
      const entrant = { name, worker, sample, best: Infinity };
      entrants.push(entrant);
      const { state } = await sample(AGREEMENT_CALLS);
      agreed ??= state;
      checkState(`${row.name} on ${name}, against ${entrants[0].name}`, state, agreed);
      entrant.count = await calibrate(sample, worker.sampleNanoseconds ?? SAMPLE_NANOSECONDS);
    }
    for (let round = 0; round < ROUNDS; ++round) {
      for (const entrant of entrants) {
        const { nanoseconds } = await entrant.sample(entrant.count);
        entrant.best = Math.min(entrant.best, nanoseconds / entrant.count);
      }
    }
    return Object.fromEntries(entrants.map(({ name, best }) => [name, best]));
  } finally {
    await Promise.all(entrants.map(({ worker }) => worker.stop()));
  }
}
