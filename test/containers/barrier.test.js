import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { KnowledgeBase } from 'karlet';
import { Barrier } from 'karlet/containers';
import { startProgram } from '../support/cli.js';
import { freeAddresses, until } from '../support/network.js';
import { madaraKarl, requireMadara } from '../support/tools.js';

const LIMITS = { maxWaitTime: 30 };

/** Agents on a link in memory. It loses a datagram when `link.loses(from, to)` says so. */
async function swarm(t, participants) {
  const link = { sent: 0, loses: () => false };
  const bases = await Promise.all(Array.from({ length: participants }, () => KnowledgeBase.create()));
  t.after(() => Promise.all(bases.map((kb) => kb.close())));
  for (const [from, kb] of bases.entries()) {
    kb.agent.link = (datagram) => {
      ++link.sent;
      const copy = datagram.slice();
      for (const [to, peer] of bases.entries()) {
        if (to !== from && !link.loses(from, to))
          setImmediate(() => peer.closed.aborted || peer.receive(copy));
      }
      return true;
    };
  }
  return {
    link,
    barriers: bases.map((kb, id) => new Barrier(kb, 'b', { id, participants, resendPeriod: 0.005 })),
  };
}

test('a barrier holds until all have arrived, and names those missing', async (t) => {
  const {
    barriers: [first, second],
  } = await swarm(t, 2);
  assert.deepEqual([first.isDone, first.knowledge.get('b.0')], [true, 0n]);
  first.next();
  assert.deepEqual([await first.wait({ maxWaitTime: 0.02 }), first.missing], [false, [1]]);
  assert.equal(await first.wait({ signal: AbortSignal.timeout(5) }), false);
  second.next();
  assert.deepEqual(await Promise.all([first.wait(LIMITS), second.wait(LIMITS)]), [true, true]);
  first.next();
  const waiting = first.wait();
  await first.knowledge.close();
  assert.equal(await waiting, false);
});

test('no agent passes early, or is left behind, when half the datagrams are lost', async (t) => {
  const { link, barriers } = await swarm(t, 4);
  let seed = 7;
  link.loses = () => {
    seed = (seed * 48271) % 2147483647;
    return seed % 2 === 0;
  };
  const run = async (barrier) => {
    for (let round = 1n; round <= 10n; ++round) {
      barrier.next();
      assert.equal(await barrier.wait(LIMITS), true);
      assert.ok(barriers.every((other) => other.round >= round));
    }
  };
  await Promise.all(barriers.map(run));
});

for (const isLeaving of [false, true]) {
  test(`the last to arrive makes up for a lost arrival ${isLeaving ? 'as it leaves' : 'when asked'}`, async (t) => {
    const {
      link,
      barriers: [early, late],
    } = await swarm(t, 2);
    link.loses = () => true;
    early.next();
    const waiting = early.wait(LIMITS);
    link.loses = (from) => from === 1;
    late.next();
    assert.deepEqual([await late.wait(LIMITS), early.isDone], [true, false]);
    link.loses = (from) => isLeaving && from === 0;
    if (isLeaving) await late.close().then(() => late.knowledge.close());
    assert.equal(await waiting, true);
  });
}

test('agents that have all passed stop answering each other', async (t) => {
  const { link, barriers } = await swarm(t, 5);
  for (const barrier of barriers) barrier.next();
  await sleep(20);
  const before = link.sent;
  for (let count = 0; count < 2; ++count) barriers[0].resend();
  await until(() => link.sent > before + 2, 'an answer');
  await until(async () => {
    const { sent } = link;
    await sleep(50);
    return link.sent === sent;
  }, 'silence');
});

for (const nativeIsFirst of [true, false]) {
  const title = nativeIsFirst ? 'MADARA waits for karlet' : 'karlet waits for MADARA';
  test(`${title} at a shared barrier`, { skip: requireMadara() }, async (t) => {
    const [own, native] = await freeAddresses(2);
    const kb = await KnowledgeBase.create({ transport: { type: 'udp', hosts: [own, native] } });
    t.after(() => kb.close());
    const barrier = new Barrier(kb, 'b', { id: 1, participants: 2 });
    if (!nativeIsFirst) {
      barrier.next();
      assert.equal(await barrier.wait({ maxWaitTime: 0.2 }), false);
    }

    // Each evaluation enters the next round if this one is done, or else resends. It ends after round 3.
    const rule =
      '.done = (b.1 >= b.0); (.done && b.0 < 3) => (b.0 = b.0 + 1); b.0 = b.0 + 0; passed = (.done && b.1 >= 3 && b.0 >= 3)';
    const karl = startProgram(madaraKarl, ['-u', native, '-u', own, '-y', '50', '-t', '50', rule]);
    t.after(() => karl.child.kill('SIGKILL'));
    if (nativeIsFirst) {
      await until(() => kb.counters().messagesReceived >= 5, 'MADARA to resend');
      assert.equal(kb.get('b.0'), 1n);
      barrier.next();
    }
    for (const round of [1n, 2n, 3n]) {
      if (round > 1n) barrier.next();
      assert.equal(await barrier.wait(LIMITS), true);
      assert.ok([round, round + 1n].includes(kb.get('b.0')));
    }
    await until(() => kb.get('passed') === 1n, 'MADARA to pass the last round');
  });
}
