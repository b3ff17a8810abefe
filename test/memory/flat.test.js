import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { datagramsFor, EVERY_TYPE, message } from '../wire/messages.js';

/** Runs `work` `count` times. The first quarter may fill caches; the rest must not raise the peak by more than `slack`. */
function assertFlat(kb, count, slack, work) {
  let early;
  for (let index = 0; index < count; ++index) {
    if (index === count / 4) early = kb.counters().memoryPeak;
    work(index);
  }
  const late = kb.counters().memoryPeak;
  assert.ok(late <= early + slack, `the peak grew from ${early} to ${late}`);
}

onEachEngine('memory stays flat', (create, engine) => {
  const messages = engine === 'v8' ? 1_000_000 : 40_000;
  it(`over ${messages} messages`, async () => {
    const kb = await create();
    const split = await datagramsFor(create, EVERY_TYPE, { maxFragmentSize: 400 });
    const whole = [await datagramsFor(create, EVERY_TYPE), ...Array(8).fill([message({ x: 1 })])];
    const kinds = [split, ...whole];
    assertFlat(kb, messages, 64, (index) => {
      for (const datagram of kinds[index % kinds.length]) kb.receive(datagram);
    });
    assert.equal(kb.counters().messagesReceived, messages);
  });

  // biome-ignore format: a table
  const WORK = {
    'distinct texts': (kb, n) => kb.evaluate(`x = 'text' + ${n}; unset${n}; y{.none}`),
    'distinct texts in #eval': (kb, n) => { kb.set('.n', BigInt(n)); kb.evaluate("#eval('x = unset' + .n)"); },
    'texts that do not compile': (kb, n) => assert.throws(() => kb.evaluate(`bad${n} = 'text' +`)),
    'names made and deleted by logic': (kb) => kb.evaluate("++.n; v{.n} = [.n]; w{.n}; #delete_var('v{.n}')"),
    'names made and deleted by the host': (kb, n) => { kb.set(`v${n}`, 'text'); kb.delete(`v${n}`); },
    'logic compiled and disposed': (kb, n) => kb.compile(`v${n} + 'text'`).dispose(),
    'a function redefined': (kb, n) => kb.define('f', `v${n} + 'text'`),
  };
  for (const [title, work] of Object.entries(WORK)) {
    it(`over ${title}`, async () => {
      const kb = await create({ limits: { memory: 2 ** 20 } });
      kb.agent.link = () => true;
      kb.subscribe(() => {});
      assertFlat(kb, 4000, 4096, (index) => work(kb, 100_000 + index));
    });
  }
});
