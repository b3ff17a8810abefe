import assert from 'node:assert/strict';
import { it } from 'node:test';
import { capture, onEachEngine } from '../support/knowledge.js';
import { seeded } from '../support/random.js';
import { DIALECTS, datagramsFor, EVERY_TYPE, receiveAll } from './messages.js';

onEachEngine('sending', (create) => {
  async function heard(datagrams) {
    const kb = await create();
    receiveAll(kb, datagrams);
    return kb.entries();
  }

  for (const dialect of DIALECTS) {
    it(`carries every type in ${dialect}: whole, reduced, and in shuffled fragments`, async () => {
      const sizes = dialect === '1.5' ? [1, 140, 141, 400] : [146, 400];
      const variants = [{}, { reducedHeader: true }, ...sizes.map((size) => ({ maxFragmentSize: size }))];
      if (dialect === '1.5') variants.push({ reducedHeader: true, maxFragmentSize: 100 });
      for (const options of variants) {
        const datagrams = await datagramsFor(create, EVERY_TYPE, { dialect, ...options });
        assert.equal(datagrams.length > 1, 'maxFragmentSize' in options);
        assert.deepEqual(await heard(seeded(1).shuffled(datagrams)), EVERY_TYPE);
      }
      const large = [['large', seeded(2).bytes(400_000)]];
      assert.deepEqual(await heard(await datagramsFor(create, large, { dialect })), large);
    });

    it(`pads a short reduced message in ${dialect} to 141 bytes (W2)`, async () => {
      const [datagram] = await datagramsFor(create, [['x', 1n]], { dialect, reducedHeader: true });
      assert.equal(datagram.length, 141);
      assert.equal(new DataView(datagram.buffer).getBigUint64(0, dialect !== '1.3-be'), 141n);
      assert.ok(datagram.subarray(67).every((byte) => byte === 0));
    });
  }

  it('uses several messages when one would pass the queue length', async () => {
    const entries = Array.from({ length: 50 }, (_, index) => [`v${100 + index}`, BigInt(index)]);
    const datagrams = await datagramsFor(create, entries, { queueLength: 141 + 10 * 33 });
    assert.deepEqual(
      datagrams.map(({ length }) => length),
      Array(5).fill(471),
    );
    assert.deepEqual(await heard(datagrams), entries);
  });

  it('names a value that can never go, and sends the rest (W16)', async () => {
    const variants = {
      'message-too-large': { queueLength: 300 },
      'cannot-split': { dialect: '1.3-le', reducedHeader: true, maxFragmentSize: 300 },
    };
    for (const [code, options] of Object.entries(variants)) {
      const kb = await create(options);
      kb.set('big', new Uint8Array(300));
      const sent = capture(kb);
      assert.throws(() => kb.evaluate('a = 1; z = 2'), { code, message: /'big'/ });
      kb.send();
      assert.deepEqual(await heard(sent), Object.entries({ a: 1n, z: 2n }));
    }
  });

  it('keeps the marks of what the link refuses, at any datagram', async () => {
    for (let taken = 0; taken < 5; ++taken) {
      const kb = await create({ queueLength: 500, maxFragmentSize: 200 });
      for (const [name, value] of EVERY_TYPE) kb.set(name, value);
      const early = [];
      kb.agent.link = (datagram) => early.length < taken && early.push(new Uint8Array(datagram)) > 0;
      kb.send();
      assert.equal(kb.counters().sendsRefused, 1);
      const late = capture(kb);
      kb.send();
      assert.deepEqual(await heard([...early, ...late]), EVERY_TYPE);
    }
  });

  it('gives each split message a higher fragment clock, even if the clock stands still (W5)', async () => {
    const kb = await create({ maxFragmentSize: 100 });
    const sent = capture(kb);
    for (let count = 0; count < 3; ++count) kb.evaluate('++x', { clockIncrement: 0 });
    const clocks = sent.map((datagram) => Buffer.from(datagram).readUInt32LE(124));
    assert.deepEqual(clocks, [0, 0, 1, 1, 2, 2]);
  });
});
