// Datagrams for tests, from a real sender or built here byte by byte.

import { capture } from '../support/knowledge.js';

export const DIALECTS = ['1.5', '1.3-le', '1.3-be'];

export const EVERY_TYPE = [
  ['binary', Uint8Array.from({ length: 300 }, (_, index) => index)],
  ['double', -0.1],
  ['doubles', Float64Array.of(1.5, -0, Number.POSITIVE_INFINITY)],
  ['integer', -(2n ** 63n)],
  ['integers', BigInt64Array.of(1n, 2n ** 40n)],
  ['none', new BigInt64Array()],
  ['text', 'é\0!'],
];

/** The datagrams that a new agent sends for some entries. */
export async function datagramsFor(create, entries, options = {}) {
  const kb = await create({ id: 'peer', ...options });
  for (const [name, value] of entries) kb.set(name, value);
  const datagrams = capture(kb);
  kb.send();
  await kb.close();
  return datagrams;
}

function header(identifier, length, size, fields) {
  const { domain = 'KaRL', from = 'peer', updates, quality = 0, clock = 0n, timestamp = 0n } = fields;
  const bytes = Buffer.alloc(length);
  bytes.writeUInt32LE(size, 0);
  bytes.write(identifier, 8);
  bytes.write(domain, 16);
  bytes.write(from, 48);
  bytes.writeUInt32LE(2, 112);
  bytes.writeUInt32LE(updates, 116);
  bytes.writeUInt32LE(quality, 120);
  bytes.writeBigUInt64LE(clock, 124);
  bytes.writeBigUInt64LE(timestamp, 132);
  return bytes;
}

/** A 1.5 message of integers, given as an object. */
export function message(integers, fields = {}) {
  const records = Object.entries(integers).map(([name, value]) => {
    const bytes = Buffer.alloc(name.length + 29);
    bytes.writeUInt32LE(name.length + 1, 0);
    bytes.write(name, 4, 'latin1');
    bytes.writeUInt32LE(1, name.length + 5);
    bytes.writeUInt32LE(1, name.length + 9);
    bytes.writeBigInt64LE(BigInt(value), name.length + 21);
    return bytes;
  });
  const body = Buffer.concat(records);
  return Buffer.concat([
    header('KaRL1.5', 141, 141 + body.length, { updates: records.length, ...fields }),
    body,
  ]);
}

/** A message as 1.5 fragments with `payload` bytes each. */
export function fragments(whole, payload, fields = {}) {
  const updates = Math.ceil(whole.length / payload);
  return Array.from({ length: updates }, (_, index) => {
    const piece = whole.subarray(index * payload, (index + 1) * payload);
    const bytes = header('KFRG1.4', 153, 153 + piece.length, { updates, ...fields });
    bytes.writeUInt32LE(index, 141);
    bytes.writeUInt32LE(fields.total ?? whole.length, 145);
    return Buffer.concat([bytes, piece]);
  });
}

/** A copy with one little-endian 32-bit field replaced. */
export function patched(datagram, offset, value) {
  const copy = Buffer.from(datagram);
  copy.writeUInt32LE(value, offset);
  return copy;
}

export const receiveAll = (kb, datagrams, source) =>
  datagrams.map((datagram) => kb.receive(datagram, source));
