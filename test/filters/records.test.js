import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { agentsFrom, deliver, noise } from '../support/pipeline.js';

onEachEngine('record and aggregate filters', (create) => {
  const agent = agentsFrom(create);

  it('send filters change, drop and add records, in order, until removed', async (t) => {
    const [sender, receiver] = [await agent(t), await agent(t)];
    const removers = [
      sender.kb.addRecordFilter('send', (value, name) => (name === 'secret' ? undefined : value + 1n)),
      sender.kb.addRecordFilter('send', (value, name, { add }) => {
        add(`${name}.was`, sender.kb.get(name));
        return value * 10n;
      }),
      sender.kb.addAggregateFilter('send', (records) => void records.set('count', BigInt(records.size))),
    ];
    sender.kb.evaluate('x = 1; secret = 2');
    assert.deepEqual(deliver(sender, receiver), [3]);
    assert.deepEqual(Object.fromEntries(receiver.kb.entries()), { count: 2n, x: 20n, 'x.was': 1n });
    for (const remove of removers) remove();
    sender.kb.set('secret', 3n);
    deliver(sender, receiver);
    assert.equal(receiver.kb.get('secret'), 3n);
    const { messagesSent, recordsFiltered } = sender.kb.counters();
    assert.deepEqual([messagesSent, recordsFiltered], [2, 1]);
  });

  it('receive filters get the context, and what they write is sent afterwards', async (t) => {
    const [sender, receiver] = [await agent(t, { id: 'ann' }), await agent(t)];
    let seen;
    receiver.kb.addAggregateFilter('receive', (records, context) => {
      seen = context;
      receiver.kb.set('ack', records.get('x'));
      records.delete('x');
    });
    sender.kb.set('x', 7n);
    assert.deepEqual(deliver(sender, receiver, '127.0.0.1:9'), [0]);
    const time = 1000n * 10n ** 9n;
    assert.deepEqual(seen, {
      operation: 'receive',
      sendRate: 0,
      receiveRate: 17,
      timestamp: time,
      now: time,
      domain: 'KaRL',
      originator: 'ann',
      source: '127.0.0.1:9',
    });
    deliver(receiver, sender);
    assert.deepEqual([receiver.kb.get('x'), sender.kb.get('ack')], [undefined, 7n]);
  });

  it('a filter that changes nothing changes no byte', async (t) => {
    const [plain, filtered] = [await agent(t, { id: 'a' }), await agent(t, { id: 'a' })];
    filtered.kb.addRecordFilter('send', (value) => value);
    filtered.kb.addAggregateFilter('send', () => {});
    for (const { kb } of [plain, filtered]) {
      kb.set('photo', noise(99), { fileType: 'jpeg', delaySendingModifieds: true });
      kb.set('page', '<a/>', { fileType: 'xml', delaySendingModifieds: true });
      kb.evaluate('a = [1.5, 2]; n = 3');
    }
    assert.deepEqual(filtered.sent, plain.sent);
  });

  it('what a send filter fails on stays marked, and the rest goes', async (t) => {
    const [sender, receiver] = [await agent(t), await agent(t)];
    const remove = sender.kb.addRecordFilter('send', (value, name) =>
      name === 'bad' ? assert.fail('no') : value,
    );
    sender.kb.evaluate('bad = 1; good = 2');
    sender.kb.send();
    assert.deepEqual(deliver(sender, receiver), [1]);
    assert.deepEqual(
      sender.errors.map(({ message }) => message),
      ["a send filter failed, so 'bad' stays marked for sending: no"],
    );
    assert.equal(sender.kb.counters().filterFailures, 2);
    remove();
    sender.kb.send();
    deliver(sender, receiver);
    assert.equal(receiver.kb.get('bad'), 1n);
  });

  it('what a receive filter fails on stays out, and is reported', async (t) => {
    const [sender, receiver] = [await agent(t), await agent(t)];
    receiver.kb.addRecordFilter('receive', (value, name) => (name === 'bad' ? {} : value));
    sender.kb.evaluate('bad = 1; good = 2');
    deliver(sender, receiver);
    assert.deepEqual(receiver.kb.entries(), [['good', 2n]]);
    assert.match(receiver.errors[0].message, /'bad' was dropped: a value must be/);
  });

  it('what filters add is spread over messages, and a refused message stays marked', async (t) => {
    const [sender, receiver] = [await agent(t, { queueLength: 1000 }), await agent(t)];
    sender.kb.addRecordFilter('send', () => noise(600));
    const { link } = sender.kb.agent;
    sender.kb.agent.link = () => false;
    sender.kb.evaluate('a = 1; b = 2');
    sender.kb.agent.link = link;
    sender.kb.send();
    assert.deepEqual(deliver(sender, receiver), [1, 1]);
  });

  it('rebroadcast filters change only what is relayed', async (t) => {
    const [sender, last] = [await agent(t, { id: 'ann', rebroadcastTtl: 2 }), await agent(t)];
    const relay = await agent(t, { participantRebroadcastTtl: 2 });
    relay.kb.addRecordFilter('receive', (value) => value + 1n);
    relay.kb.addRecordFilter('rebroadcast', (value) => value * 10n);
    const heard = [];
    last.kb.onMessage(({ originator, ttl, records }) => heard.push([originator, ttl, records]));
    sender.kb.set('x', 1n);
    deliver(sender, relay);
    deliver(relay, last);
    assert.deepEqual([relay.kb.get('x'), relay.kb.counters().messagesRelayed], [2n, 1]);
    assert.deepEqual(heard, [['ann', 1, [['x', 20n]]]]);
  });
});
