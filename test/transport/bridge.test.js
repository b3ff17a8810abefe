// What a bridge does for the sake of transports: waiting for a full one, filtered messages, and slow rings.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { createBridge } from '../../dist/host/bridge/bridge.js';
import { joinNetwork } from '../../dist/host/bridge/sides.js';
import { capture } from '../support/knowledge.js';
import { until } from '../support/network.js';
import { freeTcpAddresses } from './arrangements.js';
import { createAgent } from './contract.js';

const AES = { filters: [{ kind: 'aes', password: 'fleet' }] };

/** Connects an end to an array, which it returns. */
function collect(end) {
  const sent = [];
  end.connect({ mtu: 62_000, queueLength: 500_000, send: (datagram) => sent.push(new Uint8Array(datagram)) });
  return sent;
}

test('the newest messages wait, in order, for a transport that refuses', async (t) => {
  const [address] = await freeTcpAddresses(1);
  const { ends } = await createBridge();
  const transport = { type: 'tcp', hosts: ['127.0.0.1:0', address] };
  const side = await joinNetwork(ends[1], { transport, onError: assert.ifError });
  t.after(() => side.close());
  const sender = await createAgent(t);
  sender.agent.link = (datagram) => ends[0].receive(datagram) ?? true;
  for (let count = 1n; count <= 5000n; count++) sender.set('count', count);

  const receiver = await createAgent(t, { type: 'tcp', hosts: [address] });
  await until(() => receiver.get('count') === 5000n);
  const { passed, lost } = ends[1].counters();
  const { messagesReceived, recordsStale } = receiver.counters();
  assert.deepEqual([passed + lost, messagesReceived, recordsStale], [5000, passed, 0]);
  assert.ok(passed > 1000 && passed < 2000, `${passed} were kept`);
});

test('prefixes let no encrypted message through', async (t) => {
  const warnings = [];
  const { ends } = await createBridge({ prefixes: [[], ['public']], warn: (text) => warnings.push(text) });
  const sent = collect(ends[1]);
  const kb = await createAgent(t, undefined, AES);
  const messages = capture(kb);
  kb.set('private', 1n);
  ends[0].receive(messages[0]);
  assert.deepEqual([sent, ends[1].counters().lost], [[], 1]);
  assert.match(warnings.join(), /encrypted message was not passed on/);
});

for (const [title, settings] of Object.entries({ plain: {}, encrypted: AES })) {
  test(`a ring that takes 5 s to go round falls quiet, for a message that is ${title}`, async (t) => {
    const kb = await createAgent(t, undefined, settings);
    const messages = capture(kb);
    kb.set('x', 1n);
    const { ends } = await createBridge();
    const [back, forth] = ends.map(collect);
    let now = 0;
    t.mock.method(performance, 'now', () => now);
    for (; messages.length > 0 && now < 100_000; now += 5000) {
      ends[0].receive(messages[0]);
      ends[1].receive(messages.shift());
      messages.push(...forth.splice(0));
    }
    assert.deepEqual([ends[1].counters().passed, back], [4, []]);
  });
}
