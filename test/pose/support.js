import assert from 'node:assert/strict';

/** Numbers must agree within `tolerance`, which may be one for each component. All else must be equal. */
export function assertNear(actual, expected, tolerance = 1e-9, place = 'the value') {
  if (typeof expected === 'number') {
    const isNear = Math.abs(Number(actual) - expected) <= tolerance;
    assert.ok(isNear, `${place} is ${actual}, not within ${tolerance} of ${expected}`);
  } else if (typeof expected === 'object' && expected !== null) {
    assert.deepEqual(Object.keys(actual).sort(), Object.keys(expected).sort(), `the keys of ${place}`);
    for (const [key, item] of Object.entries(expected)) {
      assertNear(actual[key], item, tolerance[key] ?? tolerance, `${place}[${key}]`);
    }
  } else {
    assert.equal(actual, expected, `${place} is ${actual}, not ${expected}`);
  }
}

/** Uniform doubles from a `seeded` source. */
export function uniform(random) {
  const between = (low, high) => low + (random.bits() / 2 ** 32) * (high - low);
  return { between, triple: (reach) => [0, 1, 2].map(() => between(-reach, reach)) };
}

export const doubles = (...numbers) => Float64Array.from(numbers);
