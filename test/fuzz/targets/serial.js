// What a board may send to the host's end of a serial link.

import assert from 'node:assert/strict';
import { EventEmitter } from 'node:events';
import { encodeFrame, FrameDecoder } from '../../../dist/host/serial/framing.js';
import { SerialLink } from '../../../dist/host/serial/link.js';
import { frameKinds, statusFields } from '../../../dist/host/serial/protocol.js';
import { fieldsOf, sometimes } from '../mutate.js';

export const MTU = 300;

const credit = (sequence) => Buffer.from(Uint16Array.of(sequence, 2 * MTU + 22, MTU).buffer);

function payloadFor(random, kind) {
  if (kind === 'credit') return credit(random.below(256));
  if (kind === 'status') return Buffer.from(Uint32Array.of(statusFields.length, ...random.bytes(24)).buffer);
  // Around the lengths at which a run of the encoding ends, and around the MTU.
  const length = random.pick([0, 8, 245, MTU - 4, 500]) + random.below(12);
  return random.pick([random.bytes(length), Buffer.alloc(length), Buffer.alloc(length, 0xff)]);
}

/** Frames damaged before their checksum is made, after it, or not at all. */
export function damagedFrames(random, count) {
  const frames = Array.from({ length: count }, () => {
    const kind = random.pick([...frameKinds, 'datagram', 'unknown']);
    const payload = sometimes(random, 0.5, payloadFor(random, kind), fieldsOf([4, 4, 4]));
    const frame = encodeFrame(kind, random.below(256), payload);
    const runs = [];
    for (let at = 1; frame[at]; at += frame[at]) runs.push([at, 1]);
    return sometimes(random, 0.4, frame, runs);
  });
  return Buffer.concat(frames);
}

export default function start() {
  const written = [];
  const decoder = new FrameDecoder();
  const stream = Object.assign(new EventEmitter(), {
    write: (bytes) => written.push(...decoder.push(bytes)),
  });
  const link = new SerialLink(stream, { probeInterval: 1e6 });
  const events = [];
  for (const name of ['datagram', 'log', 'fault', 'status'])
    link.on(name, (value) => events.push([name, value]));

  return {
    make: (random) => ({ bytes: damagedFrames(random, 1 + random.below(4)), cut: 1 + random.below(300) }),
    check({ bytes, cut }) {
      const before = link.counters.badFrames;
      for (let at = 0; at < bytes.length; at += cut) stream.emit('data', bytes.subarray(at, at + cut));
      stream.emit('data', encodeFrame('datagram', 0, Buffer.from('good')));
      assert.deepEqual(events.pop(), ['datagram', Buffer.from('good')]);
      for (const [name, value] of events.splice(0)) {
        if (name === 'status') assert.ok(Number.isFinite(value.uptime + value.ramPeak));
        if (name === 'fault') assert.ok(Number.isInteger(value.code) && typeof value.source === 'string');
      }

      // Whatever false credits came, a true one opens the way again.
      stream.emit('data', encodeFrame('credit', 0, credit(written.at(-1).sequence)));
      written.length = 0;
      assert.ok(link.send(Buffer.from('reply')));
      assert.equal(String(written.at(-1)?.payload), 'reply');
      return link.counters.badFrames > before ? 'bad frames' : 'sound frames';
    },
    close: link.close,
  };
}
