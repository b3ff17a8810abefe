// Whatever arrives, there is no trap, no hang and no leak, and the next valid message is applied.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { memoryAtRest } from '../memory/measure.js';
import { onEachEngine } from '../support/knowledge.js';
import { caseCount, seeded } from '../support/random.js';
import { DIALECTS, datagramsFor, EVERY_TYPE, fragments, message, receiveAll } from './messages.js';

const EXTREMES = [0, 1, 2, 8, 64, 141, 256, 65536, 2 ** 29, 2 ** 31 - 1, 2 ** 31, 2 ** 32 - 8, 2 ** 32 - 1];

function mutated(random, datagram) {
  const copy = Buffer.from(datagram);
  for (let count = 1 + random.below(3); count > 0; --count) {
    const at = random.chance(0.3) ? random.pick([0, 116, 124, 141, 145]) : random.below(copy.length);
    if (at + 4 > copy.length || random.chance(0.4)) copy[at] ^= 1 << random.below(8);
    else copy[random.pick(['writeUInt32LE', 'writeUInt32BE'])](random.pick(EXTREMES), at);
  }
  return random.chance(0.1) ? copy.subarray(0, random.below(copy.length)) : copy;
}

onEachEngine('damaged datagrams', (create) => {
  async function survives(feed) {
    let now = 1e9;
    const kb = await create({}, { monotonicTime: () => now });
    const samples = [];
    for (const dialect of DIALECTS) {
      for (const options of [{}, { reducedHeader: true }, { maxFragmentSize: 300 }]) {
        samples.push(await datagramsFor(create, EVERY_TYPE, { dialect, ...options }));
      }
    }
    const emptied = () => {
      now += 11e9;
      assert.deepEqual(receiveAll(kb, fragments(message({ last: 1 }), 100, { from: 'last' })), [0, 1]);
      // By address, since a damaged name need not be UTF-8.
      const { variables, core } = kb.agent;
      for (const variable of variables.sorted()) core.exports.deleteVariable(variable);
      return memoryAtRest(kb);
    };
    kb.evaluate('.i[0->200)(v{.i} = 1)');
    kb.receive(new Uint8Array(1000));
    const before = emptied();

    let next = 0n;
    feed(samples, (datagrams) => {
      for (const code of receiveAll(kb, datagrams)) assert.ok(code >= -7 && code <= EVERY_TYPE.length + 9);
      assert.equal(kb.receive(message({ next: ++next })), 1);
      assert.equal(kb.get('next'), next);
      if (next % 100n === 0n) assert.equal(emptied(), before);
    });
    assert.equal(emptied(), before);
  }

  it('every truncation', () =>
    survives((samples, offer) => {
      for (const datagram of samples.flat()) {
        for (let length = 0; length < datagram.length; ++length) offer([datagram.subarray(0, length)]);
      }
    }));

  it('seeded mutations, of fragments too', () =>
    survives((samples, offer) => {
      const random = seeded(5);
      for (let count = caseCount(6000); count > 0; --count) {
        const datagrams = random.shuffled(random.pick(samples));
        offer(
          datagrams.map((datagram, index) =>
            index && random.chance(0.7) ? datagram : mutated(random, datagram),
          ),
        );
      }
    }));
});
