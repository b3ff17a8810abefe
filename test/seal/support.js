// Sealed agents on a network in memory, and the sealed format written again on `node:crypto`.

import assert from 'node:assert/strict';
import { createCipheriv, createDecipheriv } from 'node:crypto';
import { dropsIn } from '../../dist/host/engine/core-counters.js';

export const KEY = Uint8Array.from({ length: 32 }, (_, index) => 200 - index * 3);
export const OTHER_KEY = KEY.toReversed();
export const HANDSHAKE_LENGTH = 108;

const derived = createCipheriv('chacha20', KEY, Buffer.alloc(16)).update(Buffer.alloc(128));

/** Opens a datagram that was sealed with `KEY`. */
export function unseal(bytes) {
  const datagram = Buffer.from(bytes);
  const nonce = datagram.subarray(24, 36);
  assert.equal(Number(datagram.readBigUInt64LE(0)), datagram.length - 20);
  assert.equal(datagram.toString('latin1', 8, 20), 'c20p\0\0\0\0\0\x01\0\0');
  assert.deepEqual(datagram.subarray(20, 24), derived.subarray(96, 100));
  const cipher = createDecipheriv('chacha20-poly1305', derived.subarray(0, 32), nonce, { authTagLength: 16 });
  cipher.setAAD(datagram.subarray(0, 24)).setAuthTag(datagram.subarray(-16));
  const plain = Buffer.concat([cipher.update(datagram.subarray(36, -16)), cipher.final()]);
  return { nonce: nonce.toString('hex'), session: plain.readBigUInt64LE(0), payload: plain.subarray(16) };
}

export const drops = ({ kb }) => Object.fromEntries(dropsIn(kb.counters()));

/** A group in which all hear all, their own datagrams included. `tape` keeps everything that was sent. */
export class Group {
  seconds = 0;
  members = new Set();
  inFlight = [];
  tape = [];
  isLost = () => false;

  constructor(t, create) {
    this.t = t;
    this.create = create;
  }

  /** A `poor` agent has constant entropy, and a clock that starts at 0. */
  async join({ poor, ...options } = {}) {
    const origin = poor ? this.seconds : 0;
    const kb = await this.create(
      { key: KEY, ...options },
      { monotonicTime: () => Math.round((this.seconds - origin) * 1e9), ...(poor && { entropy: () => 4 }) },
    );
    this.t.after(() => kb.close());
    const member = { kb, heard: [] };
    kb.agent.messages.add(({ records }) => member.heard.push(...records));
    kb.agent.link = (bytes) => {
      const datagram = new Uint8Array(bytes);
      this.inFlight.push(datagram);
      return this.tape.push(datagram) > 0;
    };
    this.members.add(member);
    kb.agent.sealing?.core.greet();
    return member;
  }

  /** Delivers until all is quiet, and lets a quarter of a second pass. */
  settle() {
    for (let count = 0; this.inFlight.length > 0; ++count) {
      assert.ok(count < 10_000, 'the group keeps itself talking');
      const datagram = this.inFlight.shift();
      for (const { kb } of this.members) if (!this.isLost()) kb.receive(datagram);
    }
    this.seconds += 0.25;
  }

  async pair(first, second) {
    const pair = [await this.join(first), await this.join(second)];
    this.settle();
    return pair;
  }

  /** Has a member evaluate some logic, and returns the datagrams, undelivered. */
  take({ kb }, logic) {
    kb.evaluate(logic);
    return this.inFlight.splice(0);
  }

  say({ kb }, logic) {
    kb.evaluate(logic);
    this.settle();
  }

  /** Plays recorded datagrams to everyone, slowly enough that each could be challenged and answered. */
  replay(datagrams) {
    for (const datagram of datagrams) {
      this.inFlight.push(datagram);
      this.settle();
    }
  }
}
