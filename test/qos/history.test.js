import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { agentsFrom, deliver, noise } from '../support/pipeline.js';

const DELAY = { delaySendingModifieds: true };

onEachEngine('history', (create) => {
  const agent = agentsFrom(create);

  it('keeps the last values of every kind of store', async (t) => {
    const { kb } = await agent(t);
    kb.evaluate('x = 1; a = [1, 2]', DELAY);
    for (const name of 'xa') kb.setHistoryCapacity(name, 4);
    kb.evaluate('.i[0->3)(++x); x *= 2; a[0] = 5; a[1] = 6');
    assert.deepEqual(kb.history('x'), { values: [2n, 3n, 4n, 8n], total: 5 });
    assert.deepEqual(kb.history('a').values.map(String), ['1,2', '5,2', '5,6']);
    kb.setHistoryCapacity('x', 2);
    assert.deepEqual(kb.history('x'), { values: [4n, 8n], total: 5 });
    kb.setHistoryCapacity('x', 0);
    assert.deepEqual([kb.history('x'), kb.get('x')], [{ values: [], total: 0 }, 8n]);
  });

  it('gives its memory back', async (t) => {
    const { kb } = await agent(t);
    kb.set('x', 0n);
    const before = kb.counters().memoryUsed;
    kb.setHistoryCapacity('x', 5);
    for (let count = 0; count < 9; ++count) kb.set('x', noise(999));
    kb.setHistoryCapacity('x', 3);
    kb.setHistoryCapacity('x', 0);
    kb.set('x', 0n);
    assert.equal(kb.counters().memoryUsed, before);
  });

  for (const [options, values] of [
    [{}, [20n, 21n]],
    [{ sendHistory: true }, Array.from({ length: 21 }, (_, index) => BigInt(index + 1))],
    [{ sendHistory: true, queueLength: 250 }, Array.from({ length: 21 }, (_, index) => BigInt(index + 1))],
  ]) {
    it(`peers get each value once with ${JSON.stringify(options)}`, async (t) => {
      const [sender, receiver] = [await agent(t, options), await agent(t)];
      for (const { kb } of [sender, receiver]) kb.setHistoryCapacity('x', 50);
      sender.kb.evaluate('a = 1; .i[0->20)(++x); z = 1');
      sender.kb.evaluate('++x');
      deliver(sender, receiver);
      assert.deepEqual([receiver.kb.history('x').values, receiver.kb.get('z')], [values, 1n]);
    });
  }

  it('older values that cannot be sent are reported or counted', async (t) => {
    const [sender, receiver] = [await agent(t, { sendHistory: true, queueLength: 300 }), await agent(t)];
    sender.kb.setHistoryCapacity('x', 3);
    for (const value of [1n, 2n, noise(300), 4n]) sender.kb.set('x', value, DELAY);
    assert.throws(() => sender.kb.send(), { code: 'message-too-large' });
    assert.deepEqual([deliver(sender, receiver), receiver.kb.get('x')], [[1, 1], 4n]);
    assert.equal(sender.kb.counters().historyOverruns, 1);
  });
});
