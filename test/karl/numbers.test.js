import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { caseCount, seeded } from '../support/random.js';
import { formatDouble, fromBits, unitsOf, withPoint } from './exact.js';

const LARGEST = 0x7fefffffffffffffn;
const EDGES = [0n, 1n, 2n, 2n ** 52n - 1n, 2n ** 52n, 0x3fefffffffffffffn, 0x4340000000000000n, LARGEST];

/** Finite and positive: the edges, then any, subnormal and everyday ones in turn. */
function sampleBits(random, count) {
  const kinds = [
    () => random.bits64() % LARGEST,
    () => random.bits64() >> BigInt(12 + random.below(52)),
    () => (BigInt(1000 + random.below(80)) << 52n) | (random.bits64() >> 12n),
  ];
  return [...EDGES, ...Array.from({ length: caseCount(count) }, (_, index) => kinds[index % 3]())];
}

onEachEngine('decimal conversion', (create) => {
  const parser = async () => {
    const kb = await create();
    return (text) => {
      kb.set('text', text);
      const expected = Math.max(-Number.MAX_VALUE, Math.min(Number(text), Number.MAX_VALUE));
      assert.equal(kb.evaluate('#to_double(text)'), expected, text.slice(0, 1200));
      if (text.includes('.')) assert.equal(kb.evaluate(text), expected, text.slice(0, 1200));
    };
  };

  it('reads shortest forms and random digits as the nearest double', async () => {
    const check = await parser();
    const random = seeded(1);
    for (const bits of sampleBits(random, 600)) {
      check(String(fromBits(bits)));
      const digits = Array.from({ length: 1 + random.below(40) }, () => random.below(10)).join('');
      check(`${random.pick(['', '-'])}${digits[0]}.${digits.slice(1)}e${random.below(660) - 340}`);
    }
  });

  it('breaks ties to even, and lets the furthest digit tip them', async () => {
    const check = await parser();
    for (const bits of sampleBits(seeded(2), 90)) {
      const halfway = (unitsOf(bits) + unitsOf(bits + 1n)) * 5n ** 1075n;
      check(withPoint(halfway, 1075));
      for (const nudge of [1n, -1n]) check(withPoint(halfway * 10n ** 500n + nudge, 1575));
    }
  });

  it('reads very long and very extreme text', async () => {
    const check = await parser();
    const zeros = '0'.repeat(100_000);
    const nines = '9'.repeat(100_000);
    for (const text of [`0.${zeros}1e100001`, `1${zeros}.e-100000`, `${zeros}1.5`, `.${nines}`]) check(text);
    for (const text of [`${nines}.`, `1.e${nines}`, `1.e-${nines}`, `0.e${nines}`]) check(text);
    for (let power = -1100; power < -440; power += 7) check(`${nines.slice(0, 768)}.e${power}`);
  });

  it('writes fixed and scientific text exactly', async () => {
    const kb = await create();
    const random = seeded(3);
    const ties = Array.from({ length: 300 }, () => random.below(4096) / 2 ** random.below(12));
    for (const magnitude of [...sampleBits(random, 600).map(fromBits), ...ties, 9.9999995, 999999.5]) {
      const value = random.chance(0.5) ? -magnitude : magnitude;
      const places = random.chance(0.05) ? 1100 : random.below(random.pick([5, 25]));
      for (const scientific of [false, true]) {
        kb.evaluate(`#precision(${places}); #${scientific ? 'scientific' : 'fixed'}()`);
        assert.equal(kb.format(value), formatDouble(value, places, scientific), `${value} to ${places}`);
      }
    }
  });

  it('reads integers with clamping, and writes them back', async () => {
    const kb = await create();
    const random = seeded(4);
    const edges = [-2n, -1n, 0n, 1n, 2n].map((offset) => 2n ** 63n + offset);
    const sample = Array.from({ length: 300 }, () => (random.bits64() << 8n) >> BigInt(random.below(72)));
    for (const value of [...edges, ...sample].flatMap((size) => [size, -size])) {
      const limit = value < 0n ? -(2n ** 63n) : 2n ** 63n - 1n;
      const expected = value === BigInt.asIntN(64, value) ? value : limit;
      assert.equal(kb.evaluate(String(value)), expected);
      assert.equal(kb.evaluate(`#to_string(#to_integer(' ${value}.9'))`), String(expected));
    }
  });
});
