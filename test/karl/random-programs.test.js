import assert from 'node:assert/strict';
import { it } from 'node:test';
import { memoryAtRest } from '../memory/measure.js';
import { comparable } from '../support/cases.js';
import { onEachEngine } from '../support/knowledge.js';
import { randomProgram } from '../support/programs.js';
import { caseCount, seeded } from '../support/random.js';
import { Oracle } from './oracle.js';

const last = (values) => values.at(-1);

onEachEngine('random programs', (create, engine) => {
  it('agree with a tree-walking oracle, cold and warm, and leak nothing', async () => {
    const kb = await create();
    kb.define('last', last);
    const random = seeded(engine.length);
    const reset = () => {
      for (const [name] of kb.entries()) kb.delete(name);
    };
    // The table of variables never shrinks, so it is grown before memory is measured.
    kb.evaluate('.i[0->300)(v{.i} = 1)');
    const settledMemory = () => {
      reset();
      // A cleared variable is kept for its modified mark until a send.
      kb.agent.network.send(0, undefined);
      return memoryAtRest(kb);
    };
    const before = settledMemory();

    for (let count = caseCount(1500); count > 0; --count) {
      const { text, tree } = randomProgram(random, { depth: 1 + random.below(4), functions: ['last'] });
      const oracle = new Oracle({ last });
      reset();
      for (let run = 0; run < 2; ++run) {
        const expected = [oracle.run(tree), oracle.variables];
        const actual = [kb.evaluate(text), new Map(kb.entries())];
        assert.deepEqual([text, ...actual.map(comparable)], [text, ...expected.map(comparable)]);
      }
    }
    assert.equal(settledMemory(), before);
  });

  it('end in a value or a KarlError when their text is damaged', async () => {
    const kb = await create({ limits: { steps: 1000, valueBytes: 4096 } });
    const random = seeded(7);
    for (let count = caseCount(3000); count > 0; --count) {
      const characters = [...randomProgram(random, { depth: 2 }).text];
      const patch = random.pick([...'()[]{}\'"#-><=;,./*é\0', '', '->', '/*']);
      characters.splice(random.below(characters.length), random.below(3), patch);
      try {
        kb.evaluate(characters.join(''), { exceptionOnUninitialized: random.chance(0.2) });
      } catch (error) {
        assert.ok(error.name === 'KarlError' && error.column >= 1, `${characters.join('')}: ${error}`);
      }
    }
    assert.equal(kb.evaluate('6 * 7'), 42n);
  });
});

onEachEngine('runs of increments', (create) => {
  it('yield their maximum whatever the counters hold, cold and warm', async () => {
    const kb = await create();
    const logic = kb.compile('0; ++a; ++b; ++a; ++c; ++a');
    for (const [setup, expected] of [
      ['a = 1; b = 7; c = 2', 8n],
      ['a = 5; b = 7; c = 2', 8n],
      ['a = 6; b = 7; c = 2', 9n],
      ['a = 9223372036854775806; b = 0; c = 0', 9223372036854775807n],
      ['a = 1; b = 7.5; c = 2', 8.5],
      ["a = 1; b = 2; c = '12'", '12'],
    ]) {
      kb.evaluate(setup);
      assert.equal(kb.evaluate(logic), expected, setup);
    }
  });
});
