import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { agentsFrom, deliver, noise } from '../support/pipeline.js';

/** Sends `count` messages, and spells each as sent or dropped. */
function pattern({ kb, sent }, count) {
  return Array.from({ length: count }, () => {
    kb.evaluate('++x');
    return sent.splice(0).length > 0 ? 'S' : 'd';
  }).join('');
}

onEachEngine('quality of service', (create) => {
  const agent = agentsFrom(create);

  it('a relay lowers the TTL, changes nothing else, and passes each message on once', async (t) => {
    const relay = await agent(t, { participantRebroadcastTtl: 3 });
    for (const dialect of ['1.5', '1.3-le', '1.3-be']) {
      for (const rebroadcastTtl of [0, 1, 2, 3, 4]) {
        const { kb, sent } = await agent(t, { dialect, rebroadcastTtl });
        kb.set('x', 1n);
        relay.kb.receive(sent[0]);
        relay.kb.receive(sent[0]);
        const isRelayed = rebroadcastTtl === 2 || rebroadcastTtl === 3;
        assert.deepEqual(relay.sent.splice(0), isRelayed ? [sent[0].with(140, rebroadcastTtl - 1)] : []);
      }
    }
    const { messagesRelayed, relaysRepeated, relaysOverTtl } = relay.kb.counters();
    assert.deepEqual([messagesRelayed, relaysRepeated, relaysOverTtl], [6, 6, 6]);
  });

  it('a relay passes on every message of a large, encrypted send', async (t) => {
    const options = { filters: [{ kind: 'aes', password: 'p' }], queueLength: 100_000 };
    const sender = await agent(t, { ...options, rebroadcastTtl: 2 });
    const relay = await agent(t, { ...options, participantRebroadcastTtl: 9, maxFragmentSize: 1000 });
    const last = await agent(t, options);
    for (const name of 'ab') sender.kb.set(name, noise(90_000), { delaySendingModifieds: true });
    sender.kb.send();
    deliver(sender, relay);
    deliver(relay, last);
    assert.deepEqual(last.kb.entries(), sender.kb.entries());
  });

  for (const [packetDropRate, packetDropBurst, opening] of [
    [0, 1, 'S'],
    [0.2, 1, 'SSSSd'],
    [0.25, 1, 'SSdS'],
    [0.5, 1, 'dS'],
    [0.2, 2, 'SSSSdd'],
    [0.2, 3, 'SSSSSSSSSddd'],
    [1, 1, 'd'],
    [1e-9, 1, 'S'],
  ]) {
    it(`rate ${packetDropRate} with burst ${packetDropBurst} gives ${opening}`, async (t) => {
      const sender = await agent(t, { packetDropRate, packetDropBurst });
      const expected = opening.repeat(5);
      assert.equal(pattern(sender, expected.length), expected);
      assert.equal(sender.kb.counters().scheduledDrops, expected.split('d').length - 1);
      assert.equal(sender.kb.clock, BigInt(expected.length));
    });
  }

  it('probabilistic drops follow the rate', async (t) => {
    const words = new Uint32Array(noise(20_000).buffer).values();
    const options = { packetDropRate: 0.7, packetDropType: 'probabilistic' };
    const drops = pattern(await agent(t, options, { entropy: () => words.next().value }), 4000).split(
      'd',
    ).length;
    assert.ok(Math.abs(drops - 2800) < 120, String(drops));
  });

  it('a bandwidth limit holds updates until the window has moved on', async (t) => {
    const [sender, receiver] = [await agent(t, { maxSendBandwidth: 50 }), await agent(t)];
    assert.equal(pattern(sender, 5), 'SSSdd');
    sender.clock.seconds += 10;
    sender.kb.send();
    assert.equal(sender.sent.length, 0);
    sender.clock.seconds += 1;
    sender.kb.send();
    deliver(sender, receiver);
    assert.deepEqual([receiver.kb.get('x'), sender.kb.counters().overBandwidth], [5n, 3]);
  });

  it('the total limit counts both directions, and never refuses what arrives', async (t) => {
    const [peer, limited] = [await agent(t), await agent(t, { maxTotalBandwidth: 50 })];
    for (const name of 'ab') peer.kb.set(name, 1n);
    deliver(peer, limited);
    assert.equal(pattern(limited, 2), 'Sd');
    peer.kb.set('c', 1n);
    assert.deepEqual(deliver(peer, limited), [1]);
  });

  it('each refusal has its code and its counter', async (t) => {
    const sender = await agent(t, { id: 'ann' });
    sender.kb.set('x', 1n);
    const source = '127.0.0.1:9';
    for (const [options, code, counter] of [
      [{ id: 'ann' }, -2, 'ownMessage'],
      [{ bannedPeers: [source] }, -3, 'untrustedSource'],
      [{ trustedPeers: ['ann'] }, -3, 'untrustedSource'],
      [{ trustedPeers: [source] }, -4, 'untrustedOriginator'],
      [{ trustedPeers: [source, 'ann'] }, 1, 'recordsApplied'],
      [{ readDomains: ['other'] }, -5, 'wrongDomain'],
      [{ domain: 'other', readDomains: ['a', 'KaRL'] }, 1, 'recordsApplied'],
      [{ deadline: 4 }, -6, 'late'],
      [{ deadline: 5 }, 1, 'recordsApplied'],
      [{ noReceiving: true }, 0, 'receivingOff'],
    ]) {
      const { kb, clock } = await agent(t, options);
      clock.seconds += 5;
      assert.deepEqual([kb.receive(sender.sent[0], source), kb.counters()[counter]], [code, 1], counter);
    }
  });

  it('noSending stops sends and relays', async (t) => {
    const sender = await agent(t, { rebroadcastTtl: 2 });
    const mute = await agent(t, { noSending: true, participantRebroadcastTtl: 2 });
    sender.kb.set('x', 1n);
    deliver(sender, mute);
    mute.kb.set('y', 1n);
    assert.deepEqual([mute.sent, mute.kb.counters().sendingOff], [[], 2]);
  });

  it('logic on receipt follows each message and each send, and its writes wait', async (t) => {
    const [peer, counting] = [await agent(t), await agent(t, { onDataReceivedLogic: '++runs' })];
    counting.kb.addAggregateFilter('receive', (records) => records.clear());
    peer.kb.set('large', noise(100_000));
    deliver(peer, counting);
    assert.deepEqual([counting.kb.get('runs'), counting.sent], [1n, []]);
    counting.kb.send();
    deliver(counting, peer);
    assert.deepEqual([counting.kb.get('runs'), peer.kb.get('runs')], [2n, 1n]);
  });

  it('values too large to send are all accounted for, and the others go', async (t) => {
    const { kb, sent } = await agent(t, { queueLength: 1000 });
    for (const name of 'abc') kb.set(name, noise(1000), { delaySendingModifieds: true });
    assert.throws(() => kb.set('small', 1n), /stored but not sent.*queue length of 1000.* 2 more/);
    assert.deepEqual([sent.length, kb.counters().recordsTooLarge], [1, 3]);
  });

  it('a debug prefix keeps counters that are not sent', async (t) => {
    const [peer, { kb, sent }] = [await agent(t), await agent(t, { debugPrefix: 'net' })];
    peer.kb.set('x', 1n);
    kb.receive(peer.sent[0]);
    kb.receive(new Uint8Array(5));
    kb.set('y', 1n);
    kb.send();
    const names = [
      'received_packets',
      'failed_receives',
      'received_data_min',
      'received_data_max',
      'sent_data',
    ];
    assert.deepEqual(
      names.map((name) => kb.get(`net.${name}`)),
      [2n, 1n, 5n, 171n, 171n],
    );
    assert.equal(sent.length, 1);
  });

  for (const [pieces, maxFragmentSize] of [
    [1, 100],
    [1, 30_000],
    [2, 100],
    [2, 30_000],
  ]) {
    it(`good messages pass a flood of ${pieces} × ${maxFragmentSize} bytes from 10,000 originators`, async (t) => {
      const cap = 4 * 2 ** 20;
      const receiver = await agent(t, { limits: { reassemblyBytes: cap } });
      const [flooder, good] = [
        await agent(t, { maxFragmentSize }),
        await agent(t, { maxFragmentSize: 20_000 }),
      ];
      flooder.kb.set('junk', noise(3 * maxFragmentSize));
      const junk = flooder.sent.slice(0, pieces).map((bytes) => Buffer.from(bytes));
      const value = noise(100_000);
      let arrived = 0;
      for (let originator = 0; originator < 10_000; ++originator) {
        for (const piece of junk) {
          piece.write(`flood${originator}\0`, 48);
          receiver.kb.receive(piece);
        }
        if (originator % 600 === 0) good.kb.set('good', value);
        if (originator % 20 === 0 && good.sent.length > 0) arrived += receiver.kb.receive(good.sent.shift());
      }
      const { memoryPeak, fragmentSetsDropped } = receiver.kb.counters();
      assert.equal(arrived, 17);
      assert.ok(fragmentSetsDropped > 5000);
      // Besides the cap: the datagram, the joined message, and the old and new values.
      assert.ok(memoryPeak < cap + 4 * value.length, String(memoryPeak));
    });
  }
});
