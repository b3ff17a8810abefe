import assert from 'node:assert/strict';
import { test } from 'node:test';
import { KnowledgeBase } from '../../dist/host/index.js';
import { capture, onEachEngine } from '../support/knowledge.js';
import { caseCount, seeded } from '../support/random.js';

/** Where a note starts in its message, and its kinds. */
const NOTE = 162;
const [BEACON, PROBE, VALUES] = [1, 2, 5];

const kindOf = (datagram) => (datagram[141] === 1 ? datagram[NOTE + 3] : 0);
const globals = (kb) => kb.entries().filter(([name]) => !name.startsWith('.'));

onEachEngine('convergence', (create) => {
  /** Agents on one clock that the test moves. What each sends collects in its `sent`. */
  function world(t) {
    const agents = [];
    let now = 1e9;
    const services = { monotonicTime: () => now, unixTime: () => 0, entropy: () => 7 };
    async function add(id, options = {}) {
      const kb = await create({ id, converge: true, ...options }, services);
      t.after(() => kb.close());
      let alarm;
      kb.sent = capture(kb);
      kb.agent.startRepair((time, callback) => {
        alarm = { time, callback };
        return () => {};
      });
      kb.ring = () => alarm?.time <= now && alarm.callback();
      agents.push(kb);
      return kb;
    }
    /** Passes time. What `linked` agents send reaches the others among them, and is returned. */
    function run(seconds, linked = agents) {
      const all = [];
      for (const end = now + seconds * 1e9; now < end; now += 1e7) {
        for (const kb of agents) kb.ring();
        for (const kb of linked) {
          for (const datagram of kb.sent.splice(0)) {
            all.push(datagram);
            for (const other of linked) if (other !== kb) other.receive(datagram);
          }
        }
      }
      return all;
    }
    return { add, run };
  }

  test('writes at one clock end the same in every order of arrival', async (t) => {
    const { add } = world(t);
    const messages = [];
    for (const value of [1n, 2n, 'three', 4.5]) {
      const writer = await add(`w${value}`, { converge: false });
      writer.set('x', value);
      messages.push(writer.sent[0]);
    }
    const results = new Set();
    for (let seed = 0; seed < 8; ++seed) {
      const reader = await add('reader');
      for (const message of seeded(seed).shuffled([...messages, ...messages])) reader.receive(message);
      results.add(reader.get('x'));
    }
    assert.equal(results.size, 1);
  });

  test('a second write outranks the first, even with no step of the clock', async (t) => {
    const { add } = world(t);
    const [writer, reader] = [await add('writer'), await add('reader')];
    for (let value = 0n; value < 20n; ++value) writer.set('x', value, { clockIncrement: 0 });
    for (const message of writer.sent.reverse()) reader.receive(message);
    assert.equal(reader.get('x'), 19n);
  });

  test('a record keeps its own quality, and a repair its clock, for agents that do not converge', async (t) => {
    const { add, run } = world(t);
    const [writer, joiner, plain] = [
      await add('writer'),
      await add('joiner'),
      await add('plain', { converge: false }),
    ];
    writer.setWriteQuality('b', 5);
    writer.evaluate('a = 1; b = 2; c = 3');
    assert.equal(writer.sent.length, 2);
    writer.evaluate('d = 4');
    writer.sent.length = 0;
    run(1);
    for (const name of 'abcd') {
      const rank = (kb) => [kb.get(name), kb.describe(name).clock, kb.describe(name).quality];
      assert.deepEqual([rank(joiner), rank(plain)], [rank(writer), rank(writer)]);
    }
    assert.deepEqual(plain.entries(), writer.entries());
  });

  test('a higher quality beats a later write', async (t) => {
    const { add, run } = world(t);
    const [a, b] = [await add('a'), await add('b')];
    a.setWriteQuality('x', 1);
    a.set('x', 1n);
    run(1, []);
    b.set('x', 2n);
    a.sent.length = b.sent.length = 0;
    run(2);
    assert.deepEqual([a.get('x'), b.get('x')], [1n, 1n]);
  });

  test('an agent that does not converge is answered when it writes a stale value', async (t) => {
    const { add, run } = world(t);
    const current = await add('current');
    current.set('x', 1n);
    run(1);
    const plain = await add('plain', { converge: false });
    plain.set('x', 2n);
    run(0.2);
    assert.equal(plain.get('x'), 1n);
    plain.set('x', 3n);
    run(0.2);
    assert.equal(current.get('x'), 3n);
  });

  test('delayed stores leave together, and private ones never', async (t) => {
    const { add, run } = world(t);
    const [a, b] = [await add('a'), await add('b')];
    a.set('secret', 1n, { treatGlobalsAsLocals: true });
    a.set('first', 1n, { delaySendingModifieds: true });
    run(1);
    a.set('second', 2n, { delaySendingModifieds: true });
    run(1);
    assert.deepEqual(globals(b), []);
    a.send();
    assert.equal(a.sent.length, 1);
    run(1);
    assert.deepEqual(globals(b).flat(), ['first', 1n, 'second', 2n]);
  });

  test('a write that the link refused for long does not beat a later one', async (t) => {
    const { add, run } = world(t);
    const [a, b] = [await add('a'), await add('b')];
    const { link } = a.agent;
    a.agent.link = () => false;
    a.evaluate('x = 1; y = 1');
    run(2, []);
    b.set('x', 2n);
    b.sent.length = 0;
    run(2, []);
    a.agent.link = link;
    a.send();
    run(2);
    assert.deepEqual([a.get('x'), b.get('x'), b.get('y')], [2n, 2n, 1n]);
  });

  test('delete spreads, and a later write undoes it', async (t) => {
    const { add, run } = world(t);
    const [a, b] = [await add('a'), await add('b')];
    const seen = [];
    b.subscribe((_, value) => seen.push(value));
    for (const step of [() => a.set('x', 1n), () => a.delete('x'), () => b.set('x', 2n)]) {
      step();
      run(0.1);
    }
    assert.deepEqual(seen, [1n, undefined, 2n]);
    assert.equal(a.get('x'), 2n);
  });

  test('a history arrives in order, and ends on its newest value', async (t) => {
    const { add, run } = world(t);
    const [a, b] = [await add('a', { sendHistory: true }), await add('b')];
    for (const kb of [a, b]) kb.setHistoryCapacity('x', 10);
    a.evaluate('.i[1->9) (x = .i)');
    run(1);
    assert.deepEqual(b.history('x').values, a.history('x').values);
    assert.equal(b.get('x'), 8n);
  });

  test('filters apply to repairs, and see no note', async (t) => {
    const { add, run } = world(t);
    const onError = (error) => assert.fail(error);
    const filters = [{ kind: 'aes', password: 'test' }];
    const [a, b] = [await add('a', { onError, filters }), await add('b', { onError, filters })];
    const names = new Set();
    a.addRecordFilter('send', (value, name) => (names.add(name) && name === 'secret' ? undefined : value));
    b.addRecordFilter('receive', (value, name) => (names.add(name) && name === 'noise' ? undefined : value));
    a.evaluate('secret = 1; noise = 2; news = 3');
    a.sent.length = 0;
    run(2);
    assert.deepEqual(globals(b), [['news', 3n]]);
    assert.deepEqual([...names].sort(), ['news', 'noise', 'secret']);
  });

  test('digests run no logic and reach no listener', async (t) => {
    const { add, run } = world(t);
    const [a] = [await add('a', { onDataReceivedLogic: '++.runs' }), await add('b')];
    a.onMessage(() => assert.fail('there was no message with data'));
    assert.ok(run(1).length > 0);
    assert.equal(a.get('.runs'), undefined);
  });

  test('peers are listed up to a limit, in the library and in KaRL, until they fall silent', async (t) => {
    const { add, run } = world(t);
    const a = await add('a', { converge: { maxPeers: 2, peerTimeout: 2 } });
    const [b, plain, late] = [await add('b'), await add('plain', { converge: false }), await add('late')];
    b.set('.id', 4n);
    plain.set('x', 1n);
    run(0.5, [a, b, plain]);
    run(0.5, [a, late]);
    const listed = () => a.peers().map(({ id, number, converges }) => [id, number, converges]);
    assert.deepEqual(listed(), [
      ['b', 4, true],
      ['plain', undefined, false],
    ]);
    const ask = (...calls) => calls.map((call) => a.evaluate(call));
    assert.deepEqual(ask('peer_count()', 'peer_alive(4)', 'peer_alive("plain")', 'peer_alive(5)'), [
      2n,
      1n,
      1n,
      0n,
    ]);
    assert.deepEqual(ask('peer_id(0)', 'peer_id(1)', 'peer_id(2)').sort(), ['', 'b', 'plain']);
    assert.throws(() => a.evaluate('peer_alive()'), /needs a number or an id/);
    run(2.5, []);
    assert.deepEqual(listed(), []);
    run(0.1, [a, late]);
    assert.deepEqual(listed(), [['late', undefined, true]]);
  });

  test('the digest is the one that earlier releases compute', async (t) => {
    const { add, run } = world(t);
    const [writer, reader] = [await add('writer', { converge: false }), await add('reader')];
    writer.evaluate('x = 1; long.name.of.a.variable = "text"; z[1] = 0.5');
    const beacon = run(0.1).findLast((datagram) => kindOf(datagram) === BEACON);
    assert.equal(reader.get('x'), 1n);
    assert.equal(Buffer.from(beacon.subarray(NOTE)).toString('hex'), '6b630101ffffffff79e8503faabeee6c');
  });

  test('a flood of probes from an empty peer draws no more than the rate', async (t) => {
    const { add, run } = world(t);
    const rate = 20_000;
    const [full, empty] = [await add('full', { converge: { rate } }), await add('empty')];
    full.evaluate('.i[0->3000) (v.{.i} = .i)');
    full.sent.length = 0;
    run(0.3, []);
    for (const datagram of full.sent.splice(0)) empty.receive(datagram);
    run(0.1, []);
    const probe = empty.sent.find((datagram) => kindOf(datagram) === PROBE);
    const random = seeded(1);
    for (let step = 0; step < 500; ++step) {
      for (let copy = 0; copy < 5; ++copy) {
        probe.set(random.bytes(8), NOTE + 8);
        full.receive(probe);
      }
      run(0.01, []);
    }
    const bytes = full.sent.reduce((sum, { length }) => sum + length, 0);
    assert.ok(full.sent.some((datagram) => kindOf(datagram) === VALUES));
    assert.ok(bytes < rate * 5.5, `${bytes} bytes in 5 s`);
  });

  test('damaged notes do no lasting harm', async (t) => {
    const { add, run } = world(t);
    const [a, b] = [await add('a'), await add('b', { converge: { keep: ['v.', 'gone'] } })];
    a.evaluate('gone = 1; .i[0->100) (v.{.i} = .i)');
    a.delete('gone');
    a.sent.length = 0;
    const notes = run(1).filter(kindOf);
    const random = seeded(2);
    for (let count = caseCount(1500); count > 0; --count) {
      const datagram = Buffer.from(random.pick(notes));
      for (let hits = 1 + random.below(4); hits > 0; --hits)
        datagram[NOTE + 3 + random.below(Math.min(60, datagram.length - NOTE - 3))] = random.bits();
      if (random.chance(0.2)) datagram.writeUInt32LE(random.below(60), 150);
      for (const kb of [a, b]) kb.receive(datagram);
      if (count % 20 === 0) run(0.01, []);
    }
    a.set('v.0', -1n);
    run(15);
    assert.deepEqual(b.entries('v.'), a.entries('v.'));
  });
});

test('bad options are refused by name', async () => {
  for (const [options, message] of [
    [{ converge: 'yes' }, /converge must be true, false or an object/],
    [{ converge: { prefixes: [] } }, /converge has no option 'prefixes'/],
    [{ converge: { keep: ['.local'] } }, /cannot be empty or start with '.'/],
    [{ converge: { keep: ['a', 'b', 'c'].map((letter) => letter.repeat(100)) } }, /303 bytes/],
    [{ converge: { rate: 0 } }, /converge.rate must be/],
    [{ converge: { beaconInterval: Number.NaN } }, /converge.beaconInterval must be/],
    [{ converge: true, dialect: '1.3-le' }, /dialect 1.5 and the full header/],
    [{ converge: true, reducedHeader: true }, /dialect 1.5 and the full header/],
    [{ converge: true, queueLength: 500 }, /queueLength of at least 1024/],
  ]) {
    await assert.rejects(KnowledgeBase.create(options), message);
  }
});
