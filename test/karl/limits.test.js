import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';

/** What opens a level, and what closes it. */
// biome-ignore format: a table
const NESTINGS = [
  ['(', ')'], ['[', ']'], ['a[', ']'], ['f(', ')'], ['#size(', ')'], ['.i[0->1)(', ')'], ['.i[0->', ')(1)'],
  ['- ', ''], ['!', ''], ['++ ', ''], ['a = ', ''], ['a += ', ''], ['1 => ', ''], ['1 + (', ')'], ['a{', '}'],
];
const nest = ([open, close], levels) => `${open.repeat(levels)}x${close.repeat(levels)}`;

onEachEngine('limits', (create) => {
  it('refuses 100,000 levels of every kind of nesting, closed or not', async () => {
    const kb = await create();
    for (const nesting of NESTINGS) {
      assert.throws(() => kb.evaluate(nest(nesting, 100_000)), { code: 'nesting-too-deep' }, nesting[0]);
      assert.throws(() => kb.evaluate(nesting[0].repeat(100_000)), { name: 'KarlError' }, nesting[0]);
    }
    assert.throws(() => kb.expand('{'.repeat(100_000)), { code: 'nesting-too-deep' });
    assert.equal(kb.evaluate(nest(NESTINGS[0], 255)), undefined);
  });

  it('does not count long runs of one level as nesting', async () => {
    const kb = await create({ limits: { nesting: 4 } });
    const outcomes = { '+': 20_000n, ';': 1n, ',': 1n, ';>': 1n, '&&': 1n, '||': 1n, '==': 1n, '*': 1n };
    for (const [op, value] of Object.entries(outcomes)) {
      assert.equal(kb.evaluate(Array(20_000).fill(1).join(op)), value);
    }
    assert.equal(kb.evaluate(`#size([${Array(20_000).fill('x')}])`), 20_000n);
  });

  it('counts passes and calls against the step limit, afresh for each evaluation', async () => {
    for (const steps of [0, 5, 10_000, 25_000]) {
      const kb = await create({ limits: { steps } });
      kb.define('f', '1');
      for (const step of ['', '1.0']) {
        assert.equal(kb.evaluate(`.i[0-${step}>${steps})(1)`), BigInt(steps));
        assert.throws(() => kb.evaluate(`.i[0-${step}>${steps}](1)`), { code: 'too-many-steps' });
      }
      assert.throws(() => kb.evaluate(`.i[0->${steps})(1); f()`), { code: 'too-many-steps' });
    }
  });

  it('does not let a host function swallow the step limit', async () => {
    const kb = await create({ limits: { steps: 1000 } });
    kb.define('f', () => assert.throws(() => kb.evaluate('.j[0-0>1)(1)'), { code: 'too-many-steps' }));
    assert.throws(() => kb.evaluate('.i[0-0>1)(f())'), { code: 'too-many-steps' });
  });

  it('bounds every way to make a large value', async () => {
    const kb = await create({ limits: { valueBytes: 1024 } });
    kb.set('s', 'x'.repeat(1024));
    const logics = ["s += 'x'", 'a[128] = 1', '#integers(s)', 'v{s} = 1', "#expand('{s}{s}')"];
    for (const logic of [...logics, '#string([1, 2], s)', "#precision(2147483647) ;> '' + .5"]) {
      assert.throws(() => kb.evaluate(logic), { code: 'value-too-large' }, logic);
    }
    assert.throws(() => kb.set('s', new Uint8Array(1025)), { code: 'value-too-large' });
    assert.deepEqual(kb.entries(), [['s', 'x'.repeat(1024)]]);
    assert.throws(() => kb.evaluate(`f(${Array(256).fill(1)})`), { code: 'too-many-arguments' });
  });
});

onEachEngine('an error at the end of a file', (create) => {
  it('is placed on its last line', async () => {
    const kb = await create();
    assert.throws(() => kb.evaluate('x = 1;\ny =\n\n'), { line: 2, column: 4, sourceLine: 'y =' });
  });
});
