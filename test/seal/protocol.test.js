import assert from 'node:assert/strict';
import { test } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { noise } from '../support/pipeline.js';
import { caseCount, seeded } from '../support/random.js';
import { drops, Group, HANDSHAKE_LENGTH, OTHER_KEY, unseal } from './support.js';

const UNAUTHENTIC = -8;
const BOARD = { poor: true, id: 'board' };

onEachEngine('sealing', (create) => {
  test('sends standard ChaCha20-Poly1305, with nothing in clear', async (t) => {
    const group = new Group(t, create);
    const [a, b] = await group.pair({ id: 'visible-id' });
    group.say(a, "secret = 'launch at dawn'");
    assert.equal(b.kb.get('secret'), 'launch at dawn');
    const last = Buffer.from(group.tape.at(-1));
    for (const text of ['secret', 'launch', 'visible-id', 'KaRL']) {
      assert.ok(unseal(last).payload.includes(text) && !last.includes(text), text);
    }
  });

  test('keeps writes until a peer answers', async (t) => {
    const group = new Group(t, create);
    const a = await group.join();
    group.say(a, 'early = 1');
    const b = await group.join();
    group.settle();
    group.say(a, 'late = 2');
    assert.deepEqual(b.heard, [
      ['early', 1n],
      ['late', 2n],
    ]);
  });

  test('refuses and counts altered, cut, unsealed, wrong-key and replayed datagrams', async (t) => {
    const group = new Group(t, create);
    const [a, b] = await group.pair();
    const strangers = new Group(t, create);
    const [wrongKey] = strangers.take(
      (await strangers.pair({ key: OTHER_KEY }, { key: OTHER_KEY }))[0],
      'x = 2',
    );
    const [datagram] = group.take(a, 'x = 1');
    const counted = (datagrams) => {
      const before = drops(b);
      for (const bytes of datagrams) assert.equal(b.kb.receive(bytes), UNAUTHENTIC);
      const rises = Object.entries(drops(b)).map(([reason, count]) => [
        reason,
        count - (before[reason] ?? 0),
      ]);
      return Object.fromEntries(rises.filter(([, rise]) => rise > 0));
    };
    const { length } = datagram;
    const flipped = [...datagram].map((byte, at) => datagram.with(at, byte ^ 0x10));
    assert.deepEqual(counted(flipped.slice(24)), { altered: length - 24 });
    assert.deepEqual(Object.keys(counted(flipped.slice(0, 24))), [
      'unsealed',
      'cutShort',
      'wrongKey',
      'altered',
    ]);
    assert.deepEqual(counted([Uint8Array.of(...datagram, 0)]), { altered: 1 });
    assert.deepEqual(counted([...datagram].map((_, at) => datagram.subarray(0, at))), {
      unsealed: 12,
      cutShort: length - 12,
    });
    assert.deepEqual(counted([unseal(datagram).payload]), { unsealed: 1 });
    assert.deepEqual(counted([wrongKey]), { wrongKey: 1 });
    assert.deepEqual([b.heard, group.inFlight], [[], []]);
    assert.equal(b.kb.receive(datagram), 1);
    assert.deepEqual(counted([datagram, datagram]), { replayed: 2 });
    assert.deepEqual(b.heard, [['x', 1n]]);
  });

  test('takes reordered datagrams once each, as far back as its window', async (t) => {
    const group = new Group(t, create);
    const [a, b] = await group.pair();
    const sent = Array.from({ length: 1030 }, () => group.take(a, '++n')[0]);
    const order = [1029, ...seeded(1).shuffled([...sent.keys()].slice(0, -1))];
    for (const index of order) assert.equal(b.kb.receive(sent[index]), index < 6 ? UNAUTHENTIC : 1);
    for (const datagram of sent) assert.equal(b.kb.receive(datagram), UNAUTHENTIC);
  });

  test('keeps to the MTU, and gives no memory to fragments that fail', async (t) => {
    for (const [dialect, mtu] of [
      ['1.5', 553],
      ['1.3-le', 400],
    ]) {
      const group = new Group(t, create);
      const [a, b] = await group.pair({ dialect, maxFragmentSize: 400 });
      a.kb.set('blob', noise(5000));
      const fragments = group.inFlight.splice(0);
      assert.equal(Math.max(...fragments.map(({ length }) => length)), mtu);
      b.kb.receive(new Uint8Array(mtu));
      const { memoryUsed } = b.kb.counters();
      for (const fragment of fragments) {
        b.kb.receive(fragment.with(200, ~fragment[200]));
        b.kb.receive(unseal(fragment).payload);
        assert.equal(b.kb.counters().memoryUsed, memoryUsed);
      }
      for (const fragment of fragments) b.kb.receive(fragment);
      assert.deepEqual(b.kb.get('blob'), noise(5000));
    }
    await assert.rejects(new Group(t, create).join({ maxFragmentSize: 68 }), /at least 69/);
  });

  test('seals relays anew, over other filters', async (t) => {
    const group = new Group(t, create);
    const filters = [{ kind: 'lz4' }];
    const far = await group.join({ filters });
    const [a, relay] = await group.pair(
      { filters, rebroadcastTtl: 2 },
      { filters, participantRebroadcastTtl: 2 },
    );
    const [original] = group.take(a, 'x = 7');
    relay.kb.receive(original);
    assert.notEqual(unseal(group.inFlight[0]).session, unseal(original).session);
    group.settle();
    assert.equal(far.kb.get('x'), 7n);
  });

  test('an agent that only sends, or only receives, still shakes hands', async (t) => {
    const group = new Group(t, create);
    const [a, b] = await group.pair({ noReceiving: true }, { noSending: true });
    group.say(a, 'x = 1');
    assert.equal(b.kb.get('x'), 1n);
  });

  test('hears a sender that reboots with the same id and entropy, but not its past', async (t) => {
    const group = new Group(t, create);
    const listener = await group.join();
    const expected = [];
    const withheld = [];
    for (let boot = 0n; boot < 4n; ++boot) {
      const board = await group.join(BOARD);
      group.settle();
      group.say(board, `x = ${boot}`);
      expected.push(['x', boot]);
      group.replay([...group.tape, ...withheld]);
      withheld.push(...group.take(board, 'y = 1'));
      group.tape.length = Math.min(group.tape.length - 1, 20);
      group.members.delete(board);
    }
    assert.deepEqual(listener.heard, expected);
    assert.equal(new Set(withheld.map((datagram) => unseal(datagram).session)).size, 4);
  });

  for (const [kind, options] of [
    ['a desktop', {}],
    ['a board with constant entropy', BOARD],
  ]) {
    test(`${kind} that has just rebooted applies nothing old, though the sender is live`, async (t) => {
      const group = new Group(t, create);
      const [sender, before] = await group.pair({}, options);
      for (let count = 0; count < 5; ++count) group.say(sender, '++valve');
      assert.equal(before.heard.length, 5);
      group.members.delete(before);
      const after = await group.join(options);
      // The recording comes first, from its very start, a microsecond later in the boot than before.
      group.inFlight.length = 0;
      group.seconds += 1e-6;
      for (const datagram of [...group.tape]) after.kb.receive(datagram);
      group.replay([...group.tape]);
      group.say(sender, 'fresh = 1');
      assert.deepEqual(after.heard, [['fresh', 1n]]);
      assert.ok(drops(after).unproven >= 5 && drops(after).replayed >= 4);
    });
  }

  test('a boot that is repeated exactly reuses no nonce, and its peers make it take a new session', async (t) => {
    const group = new Group(t, create);
    const [listener, first] = await group.pair({}, BOARD);
    const opening = [...group.tape];
    for (let count = 0; count < 20; ++count) group.say(first, '++old');
    const { session } = unseal(group.tape.at(-1));
    group.members.delete(first);

    const second = await group.join(BOARD);
    for (const datagram of opening) second.kb.receive(datagram);
    group.inFlight.length = 0;
    group.seconds += 0.25;
    second.kb.evaluate('new = 1');
    assert.equal(unseal(group.tape.at(-1)).session, session);
    group.settle();
    group.say(second, 'new = 2');
    assert.equal(listener.kb.get('new'), 2n);
    assert.notEqual(unseal(group.tape.at(-1)).session, session);

    const distinct = new Set(group.tape.map((datagram) => Buffer.from(datagram).toString('hex')));
    assert.ok(distinct.size < group.tape.length);
    assert.equal(new Set(group.tape.map((datagram) => unseal(datagram).nonce)).size, distinct.size);
  });

  test('a flood of old datagrams gets few challenges, and takes no memory', async (t) => {
    const group = new Group(t, create);
    const [a, b] = await group.pair();
    const old = [...group.take(a, 'x = 1'), ...group.take(b, 'y = 1')];
    const late = await group.join();
    late.kb.receive(old[0]);
    const { memoryUsed } = late.kb.counters();
    for (let count = 0; count < 1000; ++count) late.kb.receive(old[count & 1]);
    assert.ok(group.inFlight.length <= 257, `${group.inFlight.length} challenges`);
    assert.ok(group.inFlight.every(({ length }) => length === HANDSHAKE_LENGTH));
    assert.equal(late.kb.counters().memoryUsed, memoryUsed);
  });

  test('under loss, reboots and replays, a group applies nothing twice and ends hearing everyone', async (t) => {
    for (let seed = 0; seed < caseCount(1); ++seed) {
      const random = seeded(seed);
      const group = new Group(t, create);
      group.isLost = () => random.chance(0.3);
      const lives = [];
      const start = async (index) => {
        const member = Object.assign(await group.join({ poor: true, id: `agent${index}` }), { born: step });
        group.seconds += random.below(1e6) / 1e9;
        lives.push(member);
        return member;
      };
      let step = 0;
      const agents = [];
      for (let index = 0; index < 5; ++index) agents.push(await start(index));
      for (; step < 300; ++step) {
        const index = step % 5;
        if (step < 200 && random.chance(0.05)) {
          group.members.delete(agents[index]);
          agents[index] = await start(index);
        }
        group.inFlight.push(random.pick(group.tape), random.pick(group.tape));
        group.say(agents[index], `from.${index} = ${step}`);
      }
      for (const { heard, born } of lives) {
        assert.equal(new Set(heard.map(String)).size, heard.length, `seed ${seed}`);
        assert.ok(
          heard.every(([, value]) => value >= born),
          `seed ${seed}`,
        );
      }
      for (const { kb } of agents) {
        for (let index = 0; index < 5; ++index) assert.ok(kb.get(`from.${index}`) > 250n, `seed ${seed}`);
      }
    }
  });
});
