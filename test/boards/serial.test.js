import assert from 'node:assert/strict';
import { once } from 'node:events';
import { Duplex } from 'node:stream';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { encodedSize, encodeFrame, FrameDecoder } from '../../dist/host/serial/framing.js';
import { SerialLink } from '../../dist/host/serial/link.js';
import { parseStatus, statusFields } from '../../dist/host/serial/protocol.js';
import { randomBytes, seeded } from './support.js';

/** A board that takes frames only when told to. */
function mockBoard(t, options) {
  const decoder = new FrameDecoder();
  const frames = [];
  const stream = new Duplex({
    read() {},
    write(bytes, _, done) {
      frames.push(...decoder.push(bytes));
      stream.emit('written');
      done();
    },
  });
  const link = new SerialLink(stream, { probeInterval: 1000, ...options });
  t.after(link.close);
  async function credit(frame) {
    stream.push(encodeFrame('credit', 0, Buffer.from(Uint16Array.of(frame.sequence, 250, 100).buffer)));
    await turn();
  }
  return { link, stream, frames, credit };
}

test('a frame has these bytes', () => {
  assert.equal(encodeFrame('log', 7, Buffer.from('hi')).toString('hex'), '000901076869af96fd0500');
});

test('frames survive any cutting of the stream, and any noise between them', () => {
  const random = seeded(3);
  const decoder = new FrameDecoder();
  for (let size = 0; size < 800; size++) {
    const payload = [randomBytes(size, random), Buffer.alloc(size), Buffer.alloc(size, 1)][size % 3];
    const frame = encodeFrame('datagram', size & 0xff, payload);
    assert.ok(frame.length <= encodedSize(size) && !frame.subarray(1, -1).includes(0));
    const stream = Buffer.concat([randomBytes(random(40), random), frame]);
    const cut = random(stream.length);
    const found = [...decoder.push(stream.subarray(0, cut)), ...decoder.push(stream.subarray(cut))];
    assert.deepEqual(found, [{ kind: 'datagram', sequence: size & 0xff, payload }]);
  }
});

test('any flipped bit, or endless noise, makes a bad frame', () => {
  const frame = encodeFrame('datagram', 1, Buffer.from('some\0bytes'));
  const decoder = new FrameDecoder();
  for (let bit = 8; bit < 8 * (frame.length - 1); bit++) {
    const damaged = Buffer.from(frame);
    damaged[bit >> 3] ^= 1 << (bit & 7);
    assert.deepEqual(decoder.push(damaged), []);
  }
  const before = decoder.badFrames;
  assert.equal(decoder.push(Buffer.concat([Buffer.alloc(200_000, 9), frame])).length, 1);
  assert.equal(decoder.badFrames, before + 1);
});

test('a status with more fields than are known still gives its counters, and a short one is ignored', () => {
  const fields = [3, 500_000, 1, ...Array(statusFields.length).fill(0)];
  const payload = Buffer.from(Uint32Array.of(fields.length, ...fields, 7, 8).buffer);
  const { uptime, resetCause, counters } = parseStatus(payload);
  assert.deepEqual([uptime, resetCause, counters], [3.5, 'watchdog', [7, 8]]);
  assert.equal(parseStatus(payload.subarray(0, 20)), undefined);
});

test('the link sends nothing until the board answers, and then keeps within its window', async (t) => {
  const { link, frames, credit } = mockBoard(t, { queueBytes: 501 });
  const sent = [101, 100, 100, 100, 100, 1].map((size, index) => link.send(Buffer.alloc(size, index)));
  assert.deepEqual(sent, [true, true, true, true, true, false]);
  const seen = () => frames.map(({ kind, payload }) => payload[0] ?? kind);
  assert.deepEqual(seen(), ['probe']);
  await credit(frames[0]);
  assert.deepEqual([link.mtu, seen()], [100, ['probe', 1, 2]]);
  await credit(frames[1]);
  assert.deepEqual(seen(), ['probe', 1, 2, 3]);
  assert.equal(link.counters.dropped, 2);
});

test('a probe frees the window when frames or credits were lost', async (t) => {
  const { link, stream, frames, credit } = mockBoard(t, { probeInterval: 0.01 });
  const keepAlive = setInterval(() => {}, 1000);
  t.after(() => clearInterval(keepAlive));
  await credit(frames[0]);
  for (const fill of [1, 2, 3]) link.send(Buffer.alloc(100, fill));
  while (frames.at(-1).kind !== 'probe') await once(stream, 'written');
  await credit(frames.at(-1));
  assert.deepEqual(
    frames.flatMap(({ payload }) => payload[0] ?? []),
    [1, 2, 3],
  );
});

test('a status request fails when the board is silent or the stream closes', async (t) => {
  const { link, stream } = mockBoard(t);
  await assert.rejects(link.status(0.01), /no status in 0.01 s/);
  const pending = link.status();
  stream.destroy();
  await assert.rejects(pending, /closed/);
  assert.equal(link.send(Uint8Array.of(1)), false);
});
