// Sealed datagrams and handshakes, damaged or replayed on their way between two agents with a key.

import assert from 'node:assert/strict';
import { KEY } from '../../seal/support.js';
import { capture } from '../../support/knowledge.js';
import { seeded } from '../../support/random.js';
import { receiveAll } from '../../wire/messages.js';
import { fieldsOf, mutateBytes } from '../mutate.js';
import { emptied, isolated } from '../support.js';

const FIELDS = fieldsOf([8, 8, 4, 4, 12, 8, 8]);

export default async function start() {
  const time = { now: 1e9 };
  const options = { key: KEY, maxFragmentSize: 400 };
  const bases = await Promise.all(
    ['sender', 'receiver'].map((id) => isolated({ ...options, id }, 'v8', time)),
  );
  const [sender, receiver] = bases;
  const [toReceiver, toSender] = bases.map(capture);
  const tape = [];

  function deliver() {
    while (toReceiver.length + toSender.length > 0) {
      tape.push(...toReceiver, ...toSender);
      receiveAll(receiver, toReceiver.splice(0));
      receiveAll(sender, toSender.splice(0));
    }
  }

  for (const kb of bases) kb.agent.sealing.core.greet();
  deliver();
  time.now += 1e9;
  sender.set('old', new Uint8Array(500));
  deliver();
  const recorded = [...tape];
  receiver.receive(new Uint8Array(4000));
  let good = 0n;

  return {
    make: (random) => ({ old: random.pick(recorded), length: random.below(900), seed: random.bits() }),
    check({ old, length, seed }) {
      const random = seeded(seed);
      time.now += 1e7;
      sender.set('good', `${++good}`.padEnd(length));
      const sound = toReceiver.splice(0);
      const damaged = [old, ...sound].map((bytes) => mutateBytes(random, bytes, FIELDS));
      const isAltered = (bytes) => ![old, ...sound].some((one) => bytes.subarray(0, one.length).equals(one));
      const before = receiver.counters().recordsApplied;
      receiveAll(receiver, [old, ...damaged.filter(isAltered)]);
      assert.equal(receiver.counters().recordsApplied, before, 'a forgery or a replay was applied');

      receiveAll(receiver, sound);
      assert.equal(receiver.get('good'), sender.get('good'));
      deliver();
      tape.length = 0;
      return sound.length > 1 ? 'fragments' : 'whole';
    },
    atRest: () => bases.map(emptied),
    close: () => Promise.all(bases.map((kb) => kb.close())),
  };
}
