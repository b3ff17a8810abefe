import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { seeded } from '../support/random.js';

// From glibc 2.36. The first three are among those that a plain series in doubles gets wrong by one bit.
const FROM_C = [
  ['#sin(2.5)', 0.5984721441039565],
  ['#cos(10.5)', -0.4755369279959925],
  ['#tan(4)', 1.1578212823495775],
  ['#tan(1.5707963267948966)', 1.633123935319537e16],
  ['#sin(3.141592653589793)', 1.2246467991473532e-16],
  ['#sin(1.0e22)', -0.8522008497671888],
  ['#sin(-0.0)', -0],
];

onEachEngine('trigonometry', (create) => {
  it("matches C's library", async () => {
    const kb = await create();
    for (const [logic, expected] of FROM_C) assert.equal(kb.evaluate(logic), expected, logic);
  });

  it("is within one bit of JavaScript's for angles up to 10^12", async () => {
    const kb = await create();
    const random = seeded(3);
    for (let count = 0; count < 2000; ++count) {
      const x = (random.below(2e9) / 1e9 - 1) * 10 ** (random.below(24) - 11);
      kb.set('x', x);
      for (const name of ['sin', 'cos', 'tan']) {
        const expected = Math[name](x);
        assert.ok(
          Math.abs(kb.evaluate(`#${name}(x)`) - expected) <= Math.abs(expected) * Number.EPSILON,
          `${name} ${x}`,
        );
      }
    }
  });
});
