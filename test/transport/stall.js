import assert from 'node:assert/strict';
import { test } from 'node:test';
import { setImmediate as turn } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { startProgram } from '../support/cli.js';
import { until } from '../support/network.js';
import { openConnected } from './contract.js';

const COUNTER = fileURLToPath(new URL('peers/counter.js', import.meta.url));
const MESSAGES = 1500;
const MESSAGE_BYTES = 60_000;
/** Keeps the peer that reads from falling so far behind that it too counts as stalled. */
const WINDOW = 16;

/**
 * One of two peers is frozen while 90 MB is sent. What it gets on waking is all that every queue on the way
 * kept for it, the system's included, and must be under `mostBytes`. `report` matches the sender's errors,
 * and `env` is for the frozen peer.
 */
export function testStalledPeer(arrange, { mostBytes, report, env }) {
  test('a frozen peer holds up no other, little is kept for it, and it recovers', async (t) => {
    const [theirs, ...ours] = await arrange(t, 3);
    const frozen = startProgram(process.execPath, [COUNTER, JSON.stringify(theirs)], { env });
    t.after(() => frozen.child.kill('SIGKILL'));
    const [sender, reader] = await openConnected(t, ours);
    const countAtMark = (mark) =>
      until(() => {
        sender.transport.send(Buffer.of(mark));
        return new RegExp(`mark ${mark} after (\\d+)\n`).exec(frozen.output.stdout)?.[1];
      }, `mark ${mark}`);
    await countAtMark(1);
    frozen.child.kill('SIGSTOP');

    const numbers = [];
    const collect = () => {
      for (const bytes of reader.received.splice(0)) if (bytes.length > 1) numbers.push(bytes.readUInt32BE());
      return numbers.length;
    };
    const message = Buffer.alloc(MESSAGE_BYTES);
    for (let sent = 0; sent < MESSAGES; sent++) {
      message.writeUInt32BE(sent);
      if (sent - collect() > WINDOW) await until(() => sent === collect(), `message ${sent - 1}`);
      await until(() => sender.transport.send(message));
      await turn();
    }
    await until(() => collect() >= MESSAGES);
    assert.deepEqual(numbers, [...Array(MESSAGES).keys()]);
    assert.match(sender.errors.join(), report);

    frozen.child.kill('SIGCONT');
    const kept = (await countAtMark(2)) * MESSAGE_BYTES;
    t.diagnostic(`${kept} bytes were kept`);
    assert.ok(kept < mostBytes, `${kept} bytes were kept`);
  });
}

/** Sets large values until the transport has refused for good. Returns the bytes that it took. */
export async function fillUp(kb) {
  const value = new Uint8Array(MESSAGE_BYTES);
  for (let round = 0, refusals = 0; refusals < 50; round++) {
    assert.ok(round < 20_000, 'the transport never refused');
    const { sendsRefused } = kb.counters();
    kb.set('bulk', value);
    refusals = kb.counters().sendsRefused > sendsRefused ? refusals + 1 : 0;
    await turn();
  }
  return kb.counters().datagramsSent * MESSAGE_BYTES;
}
