import assert from 'node:assert/strict';
import { it } from 'node:test';
import { onEachEngine } from '../support/knowledge.js';
import { agentsFrom, deliver, noise } from '../support/pipeline.js';

const LZ4 = { kind: 'lz4' };
const AES = { kind: 'aes', password: 'karlet' };

onEachEngine('buffer filters', (create) => {
  const agent = agentsFrom(create);

  it('one receiver reads AES in every dialect', async (t) => {
    const receiver = await agent(t, { filters: [AES] });
    for (const dialect of ['1.5', '1.3-le', '1.3-be']) {
      const sender = await agent(t, { filters: [AES], dialect });
      sender.kb.set(dialect, 'secret');
      assert.ok(!Buffer.from(sender.sent[0]).includes('secret'));
      assert.deepEqual(deliver(sender, receiver), [1]);
      assert.equal(receiver.kb.get(dialect), 'secret');
    }
  });

  it('compressed messages are padded or split, whichever is shorter', async (t) => {
    const [sender, receiver] = [await agent(t, { filters: [LZ4] }), await agent(t, { filters: [LZ4] })];
    sender.kb.set('x', 1n);
    assert.deepEqual(
      sender.sent.map((bytes) => bytes.length),
      [171],
    );
    sender.kb.set('zeros', new Uint8Array(400_000));
    assert.ok(Buffer.concat(sender.sent).length < 3000);
    assert.deepEqual(deliver(sender, receiver), [1, 0, 1]);
    assert.equal(receiver.kb.get('zeros').length, 400_000);
  });

  it('whatever is sent fits the queue length after filtering', async (t) => {
    const options = { filters: [LZ4, AES], queueLength: 2000, maxFragmentSize: 500 };
    const [sender, receiver] = [await agent(t, options), await agent(t, options)];
    let length = 1700;
    assert.throws(
      () => {
        for (; ; ++length) {
          sender.kb.set('x', noise(length));
          assert.equal(deliver(sender, receiver).at(-1), 1);
        }
      },
      { code: 'message-too-large' },
    );
    assert.ok(length > 1740);
  });

  it('a wrong password is reported once a minute, and always counted', async (t) => {
    const sender = await agent(t, { filters: [{ kind: 'aes', password: 'other' }] });
    const receiver = await agent(t, { filters: [AES] });
    // Among so many, some have valid padding by chance.
    for (let count = 0n; count < 2000n; ++count) sender.kb.set('x', count);
    assert.deepEqual(new Set(deliver(sender, receiver, '127.0.0.1:9')), new Set([-1]));
    receiver.clock.seconds += 61;
    sender.kb.set('large', noise(100_000));
    deliver(sender, receiver);
    assert.deepEqual(
      receiver.errors.map(({ code }) => code),
      ['cannot-decrypt', 'cannot-decrypt'],
    );
    assert.match(receiver.errors[0].message, /from 127\.0\.0\.1:9: cannot decrypt: the password is wrong/);
    assert.equal(receiver.kb.counters().undecodable, 2001);
  });

  it('a missing filter is named, and clear messages stay out of an encrypted agent', async (t) => {
    const [plain, sealed] = [await agent(t), await agent(t, { filters: [AES] })];
    sealed.kb.set('x', 1n);
    deliver(sealed, plain);
    assert.match(plain.errors[0].message, /needs the aes filter/);
    plain.kb.set('y', 1n);
    plain.kb.set('z', noise(100_000));
    assert.deepEqual(deliver(plain, sealed), [-1, 0, 0]);
    assert.deepEqual(sealed.kb.entries(), [['x', 1n]]);
  });

  it('dialect 1.3 refuses to split an encrypted message, and has no LZ4', async (t) => {
    const { kb, sent } = await agent(t, { filters: [AES], dialect: '1.3-le' });
    assert.throws(() => kb.set('x', noise(62_000)), { code: 'cannot-split' });
    assert.equal(sent.length, 0);
    await assert.rejects(create({ filters: [LZ4], dialect: '1.3-be' }), /no lz4/);
  });
});
