import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { datagramsFor, fragments, message, patched, receiveAll } from './messages.js';

const SOURCE = '127.0.0.1:41000';
const X = message({ x: 1 });
const XY = message({ x: 1, y: 2 });
const [FIRST, SECOND] = fragments(X, 100);
/** Where the type and count of `y` lie in `XY`. */
const [Y_TYPE, Y_COUNT] = [177, 181];

/** Title, options, datagrams, their codes, the names held afterwards, and the counter that shows why. */
// biome-ignore format: a table
const ROWS = [
  ['an empty datagram', {}, [new Uint8Array()], [-1], '', 'malformed'],
  ['a size below the length, and above', {}, [patched(X, 0, 170), patched(X, 0, 172)], [-1, 1], 'x', 'malformed'],
  ['its own message', { id: 'peer' }, [X], [-2], '', 'ownMessage'],
  ['a banned source', { bannedPeers: [SOURCE] }, [X], [-3], '', 'untrustedSource'],
  ['an unlisted source', { trustedPeers: ['peer'] }, [X], [-3], '', 'untrustedSource'],
  ['a banned originator', { bannedPeers: ['peer'] }, [X], [-4], '', 'untrustedOriginator'],
  ['an unlisted originator', { trustedPeers: [SOURCE, 'friend'] }, [X, message({ y: 1 }, { from: 'friend' })], [-4, 1], 'y', 'untrustedOriginator'],
  ['read domains, which replace the write domain', { readDomains: ['a', 'b'] }, [X, message({ y: 1 }, { domain: 'b' })], [-5, 1], 'y', 'wrongDomain'],
  ['a local name (W13)', {}, [message({ '.a': 1, '': 2, 'b{c}': 3 })], [3], 'b{c}', 'recordsLocal'],
  ['a local name, when allowed', { acceptLocals: true }, [message({ '.a': 1 })], [1], '.a', 'recordsApplied'],
  ['a foreign message inside fragments (W13)', {}, fragments(message({ x: 1 }, { domain: 'other' }), 100), [0, -5], '', 'wrongDomain'],
  ['its own message inside fragments (W13)', { id: 'peer' }, fragments(X, 100, { from: 'relay' }), [0, -2], '', 'ownMessage'],
  ['a cut value (W7)', {}, [XY.subarray(0, -1)], [1], 'x', 'recordsDamaged'],
  ['a number with count 0 (W7)', {}, [patched(XY, Y_COUNT, 0)], [1], 'x', 'recordsDamaged'],
  ['a count that wraps (W7)', {}, [patched(patched(XY, Y_TYPE, 64), Y_COUNT, 2 ** 29 + 1)], [1], 'x', 'recordsDamaged'],
  ['a repeated fragment', {}, [FIRST, FIRST, SECOND], [0, -1, 1], 'x', 'fragmentsRepeated'],
  ['a fragment of the wrong size (W6)', {}, [FIRST, patched(SECOND, 0, 999), SECOND], [0, -1, 1], 'x', 'malformed'],
  ['an index past the count (W6)', {}, [FIRST, patched(SECOND, 141, 2), SECOND], [0, -1, 1], 'x', 'malformed'],
  ['unequal counts (W6)', {}, [FIRST, patched(SECOND, 116, 3), SECOND], [0, -1, 1], 'x', 'malformed'],
  ['unequal totals (W6)', {}, [FIRST, patched(SECOND, 145, 172), SECOND], [0, -1, 1], 'x', 'malformed'],
  ['a total that is not the sum (W6)', {}, fragments(X, 100, { total: 172 }), [0, -1], '', 'malformed'],
  ['a total past the queue length (W6)', { queueLength: 200 }, fragments(XY, 150).slice(1), [-1], '', 'oversize'],
  ['fragments inside fragments', {}, fragments(FIRST, 200), [0, 0], '', 'malformed'],
  ['pieces of two messages with one clock (W5)', {}, [FIRST, fragments(message({ y: 1 }), 100, { timestamp: 1n })[1], SECOND], [0, 0, 1], 'x', 'messagesReceived'],
  ['a higher clock when the queue is full (W12)', { fragmentQueueLength: 1 }, [FIRST, ...fragments(XY, 150, { clock: 2n ** 40n })], [0, 0, 2], 'x y', 'fragmentSetsDropped'],
  ['a lower clock when the queue is full', { fragmentQueueLength: 1 }, [patched(FIRST, 124, 5), SECOND, patched(SECOND, 124, 5)], [0, 0, 1], 'x', 'fragmentSetsDropped'],
  ['a message past the reassembly limit (W12)', { limits: { reassemblyBytes: 250 } }, [FIRST, SECOND], [0, -7], '', 'noRoom'],
];

onEachEngine('receiving', (create) => {
  for (const [title, options, datagrams, codes, names, counter] of ROWS) {
    it(title, async () => {
      const kb = await create(options);
      assert.deepEqual(receiveAll(kb, datagrams, SOURCE), codes);
      assert.equal(
        kb
          .entries()
          .map(([name]) => name)
          .join(' '),
        names,
      );
      assert.equal(kb.counters()[counter], 1);
    });
  }

  it('checks the source of a reduced message (W13)', async () => {
    const [reduced] = await datagramsFor(create, [['x', 1n]], { reducedHeader: true });
    const kb = await create({ bannedPeers: [SOURCE] });
    assert.deepEqual([kb.receive(reduced, SOURCE), kb.receive(reduced, '127.0.0.1:1')], [-3, 1]);
  });

  it('takes the deadline in seconds, and passes the future (W9)', async () => {
    const clocks = { monotonicTime: () => 100e9, unixTime: () => 100 };
    const kb = await create({ deadline: 5 }, clocks);
    for (const dialect of ['1.5', '1.3-le', '1.3-be']) {
      for (const [at, code] of Object.entries({ 94: -6, 95: 1, 200: 1 })) {
        const then = (options) => create(options, { monotonicTime: () => at * 1e9, unixTime: () => +at });
        assert.deepEqual(receiveAll(kb, await datagramsFor(then, [['x', 1n]], { dialect })), [code]);
      }
    }
  });

  it('forgets fragments after ten idle seconds (W12)', async () => {
    let now = 1e9;
    const kb = await create({}, { monotonicTime: () => now });
    for (const [seconds, code] of Object.entries({ 9: 1, 11: 0 })) {
      kb.receive(FIRST);
      now += seconds * 1e9;
      assert.equal(kb.receive(SECOND), code);
    }
  });

  it('finishes a message during a flood of first fragments, in bounded memory (W12)', async () => {
    const kb = await create({ limits: { reassemblyBytes: 20_000 } });
    const pieces = fragments(XY, 70);
    receiveAll(kb, pieces.slice(0, 2));
    for (let count = 0; count < 3000; ++count) kb.receive(fragments(X, 100, { from: `other${count}` })[0]);
    assert.ok(kb.counters().memoryPeak < 25_000);
    assert.equal(kb.receive(pieces[2]), 2);
  });

  it('lets quality decide, then the clock, and saturates (W10)', async () => {
    const kb = await create();
    const top = 2n ** 64n - 1n;
    // biome-ignore format: quality and clock, then the value and base clock afterwards
    const steps = [[1, 5n, 0n, 6n], [1, 4n, 0n, 6n], [1, 5n, 2n, 6n], [0, 9n, 2n, 6n], [2, 0n, 4n, 6n], [2, top, 5n, top]];
    for (const [x, [quality, clock, ...after]] of steps.entries()) {
      assert.equal(kb.receive(message({ x }, { quality, clock })), 1);
      assert.deepEqual([kb.get('x'), kb.clock], after);
    }
    assert.equal(kb.counters().recordsStale, 2);
  });

  it('stamps an assignment with the base clock, which may start from a saved one (W10)', async () => {
    const kb = await create({ clock: 7n });
    kb.evaluate('x = 1');
    kb.receive(message({ x: 2 }, { clock: 6n }));
    assert.deepEqual([kb.get('x'), kb.describe('x').clock], [1n, 7n]);
  });
});
