import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Layout } from '../../dist/assembly/abi.js';
import { memoryAtRest } from '../memory/measure.js';
import { onEachEngine } from '../support/knowledge.js';
import { fragments, message, receiveAll } from '../wire/messages.js';

/** The highest value that `create` takes for a limit. */
async function highest(create, name) {
  const error = await create({ limits: { [name]: 1e6 } }).catch((thrown) => thrown);
  return Number(/to (\d+)/.exec(error.message)[1]);
}

onEachEngine('edge cases', (create) => {
  it('the highest nesting and call depth fit the stack together', async () => {
    const [nesting, callDepth] = [await highest(create, 'nesting'), await highest(create, 'callDepth')];
    const kb = await create({ limits: { nesting, callDepth } });
    // Each bracket is the left operand of every level of operator, which makes the deepest tree.
    kb.set('deep', `${'('.repeat(nesting - 3)}x${')*1+1<1&&1=>1;1'.repeat(nesting - 3)}`);
    const body = (calls) => `(++d < ${calls}) => f(); (d++ == ${calls}) => #eval(deep) ;> 1`;
    for (const f of [body(callDepth - 2), () => kb.evaluate(body(callDepth / 2 - 1))]) {
      kb.agent.trim();
      kb.define('f', f);
      assert.equal(kb.evaluate('d = 0 ;> f()'), 1n);
    }
  });

  it('a switch that is not a boolean is refused, not taken as on', async () => {
    for (const name of ['allowFiles', 'allowEnvironment', 'acceptLocals', 'reducedHeader']) {
      for (const value of ['false', 0]) await assert.rejects(create({ [name]: value }), new RegExp(name));
    }
  });

  it('a misspelt or bad setting is refused before anything runs', async () => {
    const kb = await create();
    for (const settings of [
      { allowFile: false },
      { allowFiles: 0 },
      { sendList: 'x' },
      { clockIncrement: -1 },
    ]) {
      const name = new RegExp(Object.keys(settings)[0]);
      assert.throws(() => kb.evaluate('x = 1', settings), name);
      assert.throws(() => kb.set('x', 1n, settings), name);
    }
    assert.deepEqual(kb.entries(), []);
    assert.throws(() => kb.define('f', 5), TypeError);
  });

  it('each streamed store has the time of its own evaluation', async () => {
    let now = 0;
    const kb = await create({}, { monotonicTime: () => now });
    const { variables } = kb.agent;
    const times = [];
    variables.stream((variable) => times.push(variables.infoAt(variable).time));
    for (now of [10, 20]) kb.evaluate('++x');
    assert.deepEqual(times, [10n, 20n]);
  });

  it('a 1.5 fragment total of 0 is checked like any other', async () => {
    assert.deepEqual(receiveAll(await create(), fragments(message({ x: 1 }), 100, { total: 0 })), [0, -1]);
  });

  it('logic on receipt also follows a message with no records', async () => {
    const kb = await create({ onDataReceivedLogic: '++runs' });
    receiveAll(kb, [message({}), fragments(message({ x: 1 }), 100)[0]]);
    assert.equal(kb.get('runs'), 1n);
  });

  it('a large datagram does not keep a small arena occupied', async () => {
    const kb = await create({ limits: { memory: 65536 } });
    const before = memoryAtRest(kb);
    assert.equal(kb.receive(new Uint8Array(25_000)), -1);
    assert.equal(memoryAtRest(kb), before);
  });

  it('names that differ only in top bits do not share a hash', async () => {
    const kb = await create();
    for (let choice = 0; choice < 64; ++choice) {
      const name = Buffer.alloc(96, 'a');
      for (let pair = 0; pair < 6; ++pair) {
        if ((choice >> pair) & 1) for (const at of [7, 11, 15]) name[16 * pair + at] ^= 128;
      }
      kb.receive(message({ [name.toString('latin1')]: 1 }));
    }
    const { variables, core } = kb.agent;
    // The hash follows the name's length.
    const hashes = variables.sorted().map((at) => core.memory.u32(at + Layout.VariableNameLength + 4));
    assert.ok(new Set(hashes).size > 60);
  });
});
