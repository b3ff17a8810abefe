// What every transport must do. A transport's own test file calls `describeContract`.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { Counter } from '../../dist/assembly/abi.js';
import { createBridge } from '../../dist/host/bridge/bridge.js';
import { joinNetwork } from '../../dist/host/bridge/sides.js';
import { KnowledgeBase } from '../../dist/host/index.js';
import { createDirectory } from '../../dist/host/library/directory.js';
import { openTransport } from '../../dist/host/transport/open.js';
import { freeAddresses, until } from '../support/network.js';

const PROBE = 'probe';
const AES = { kind: 'aes', password: 'fleet' };

const noise = (length) => createHash('shake256', { outputLength: length }).update('karlet').digest();

/** A knowledge base that closes with the test `t`. What it reports is in its `errors`. */
export async function createAgent(t, transport, options = {}) {
  const errors = [];
  const kb = await KnowledgeBase.create({
    transport,
    onError: (error) => errors.push(error.message),
    ...options,
  });
  t.after(() => kb.close());
  return Object.assign(kb, { errors });
}

/** A bare transport that keeps what it receives and reports. It closes with the test `t`. */
export async function openBare(t, options, tuning = {}) {
  const end = { received: [], sources: [], errors: [], probes: new Set(), drains: 0 };
  const handlers = {
    receive(datagram, source) {
      const bytes = Buffer.from(datagram);
      if (String(bytes).startsWith(PROBE)) return end.probes.add(String(bytes));
      end.sources.push(source);
      return end.received.push(bytes);
    },
    error: (error) => end.errors.push(error.message),
    drain: () => end.drains++,
    directory: async () => createDirectory((await createAgent(t)).agent),
  };
  end.transport = await openTransport(options, handlers, { queueLength: 500_000, ...tuning });
  t.after(() => end.transport.close());
  return end;
}

/** A bridge between two transports, which closes with the test `t`. */
async function openBridge(t, ...transports) {
  const { ends } = await createBridge();
  for (const [index, transport] of transports.entries()) {
    const side = await joinNetwork(ends[index], { transport, onError: () => {} });
    t.after(() => side.close());
  }
}

/** Bare transports. Links may take time to come up, so this waits until each end has heard every other. */
export async function openConnected(t, optionsOfEach) {
  const ends = await Promise.all(optionsOfEach.map((options) => openBare(t, options)));
  await until(() => {
    for (const [index, { transport }] of ends.entries()) transport.send(Buffer.from(PROBE + index));
    return ends.every(({ probes }, own) =>
      ends.every((_, other) => other === own || probes.has(PROBE + other)),
    );
  }, 'every end to hear the others');
  return ends;
}

/**
 * `arrange(t, count, settings)` resolves with the options of `count` transports that all reach each other, and starts
 * any server that they need, with the `settings` that it must share.
 * `isWhole` says that messages are never split, and `hasSources` that receivers
 * learn who sent one. `hasLists` is for a registry, whose lists a bridge cannot read once they are filtered.
 */
export function describeContract(
  title,
  arrange,
  { isWhole = false, hasSources = true, hasLists = false, skip } = {},
) {
  const largest = isWhole ? 500_000 : 65507;
  const connect = async (t, count) => openConnected(t, await arrange(t, count));

  /** Two agents with the same `settings` trade a small value for a large one. */
  async function trade(t, large, settings) {
    const [a, b] = await Promise.all(
      (await arrange(t, 2, { key: settings?.key, filters: settings?.filters })).map((each) =>
        createAgent(t, each, settings),
      ),
    );
    await until(() => {
      a.set('large', large);
      b.set('small', 7n);
      return a.get('small') && b.get('large');
    });
    assert.deepEqual([a.get('small'), b.get('large'), a.errors, b.errors], [7n, large, [], []]);
    assert.equal(a.agent.network.count(Counter.FragmentsCut) === 0, isWhole);
    return [a, b];
  }

  describe(`${title} keeps the transport contract`, { skip }, () => {
    test('each peer gets each datagram once and in order, from a reused buffer and a sender that closes', async (t) => {
      const [sender, ...peers] = await connect(t, 3);
      const expected = Array.from({ length: 100 }, (_, index) => index);
      const buffer = new Uint8Array(1);
      for (const index of expected) assert.equal(sender.transport.send(buffer.fill(index)), true);
      await sender.transport.close();
      for (const { received, sources, errors } of peers) {
        await until(() => received.length >= expected.length);
        assert.deepEqual([...Buffer.concat(received)], expected);
        if (hasSources) assert.match([...new Set(sources)].join(), /^([\d.]+|\[[^\]]+\]):\d+$/);
        assert.deepEqual([...sender.errors, ...errors], []);
      }
    });

    test('the largest datagram arrives whole', async (t) => {
      const [sender, { received }] = await connect(t, 2);
      // A transport without retries can lose this much to a small socket buffer.
      await until(async () => {
        sender.transport.send(noise(largest));
        await sleep(50);
        return received.length > 0;
      });
      assert.ok(received[0].equals(noise(largest)));
    });

    test('closing twice is harmless, ends sending and frees the address', async (t) => {
      const [options] = await arrange(t, 2);
      const { transport } = await openBare(t, options);
      await Promise.all([transport.close(), transport.close()]);
      assert.throws(() => transport.send(new Uint8Array(1)), /closed/);
      assert.equal((await openBare(t, options)).transport.address, transport.address);
    });

    test('knowledge goes both ways, with a value longer than a UDP datagram', (t) =>
      trade(t, new Uint8Array(noise(200_000))));

    test('knowledge goes both ways under a key', (t) =>
      trade(t, new Uint8Array(noise(200_000)), { key: noise(32) }));

    test('agents that converge, under a key, make good the updates that were lost', async (t) => {
      const agents = await trade(t, 'x'.repeat(70_000), {
        key: noise(32),
        converge: { beaconInterval: 0.5 },
      });
      for (const [index, kb] of agents.entries()) {
        const { link } = kb.agent;
        kb.agent.link = () => true;
        kb.evaluate(`lost.${index} = 1; shared = ${index}`);
        kb.agent.link = link;
      }
      const [a, b] = agents;
      await until(() => a.get('lost.1') && b.get('lost.0') && a.get('shared') === b.get('shared'));
    });

    const bridged = hasLists ? { plain: {} } : { plain: {}, encrypted: { filters: [AES] } };
    for (const [kind, settings] of Object.entries(bridged)) {
      test(`it can be a side of a bridge, for ${kind} messages`, async (t) => {
        const [[near, far], hosts] = [await arrange(t, 2), await freeAddresses(2)];
        await openBridge(t, { type: 'udp', hosts }, near);
        const a = await createAgent(t, { type: 'udp', hosts: hosts.toReversed() }, settings);
        const b = await createAgent(t, far, settings);
        const large = new Uint8Array(noise(100_000));
        await until(() => {
          a.set('up', large);
          b.set('down', large);
          return a.get('down') && b.get('up');
        });
        assert.deepEqual([a.get('down'), b.get('up'), a.counters().ownMessage], [large, large, 0]);
      });
    }

    test('knowledge goes both ways, compressed and encrypted', (t) =>
      trade(t, 'swarm '.repeat(30_000), { filters: [{ kind: 'lz4' }, AES] }));
  });
}
