// Writers of packets and capture files, for the forms that the recorded captures do not cover.

import { ByteReader } from '../../dist/host/decode/byte-reader.js';
import { detectFormat, readDatagrams } from '../../dist/host/decode/input.js';

export const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
export const join = (...parts) => Buffer.concat(parts);

function number(value, width, isLittle = false) {
  const bytes = hex(value.toString(16).padStart(width * 2, '0'));
  return isLittle ? bytes.reverse() : bytes;
}

export const udp = (payload) =>
  join(number(1000, 2), number(2000, 2), number(payload.length + 8, 2), hex('0000'), payload);

export function ipv4(payload, { id = 1, offset = 0, more = false } = {}) {
  const fragment = number(offset / 8 + (more ? 0x2000 : 0), 2);
  return join(
    hex('4500'),
    number(payload.length + 20, 2),
    number(id, 2),
    fragment,
    hex('4011 0000 7f000001 7f000002'),
    payload,
  );
}

/** With a hop-by-hop header before the payload. */
export function ipv6(payload) {
  return join(
    hex('60000000'),
    number(payload.length + 8, 2),
    hex('0040'),
    number(1, 16),
    number(2, 16),
    hex('1100 0104 00000000'),
    payload,
  );
}

/** Every frame is stamped 1.5 seconds. */
export function pcap(linkType, frames, { isLittle = true, isNano = false } = {}) {
  const words = (...values) => join(...values.map((value) => number(value, 4, isLittle)));
  const header = join(
    words(isNano ? 0xa1b23c4d : 0xa1b2c3d4),
    number(2, 2, isLittle),
    number(4, 2, isLittle),
    words(0, 0, 262144, linkType),
  );
  return join(
    header,
    ...frames.flatMap((frame) => [words(1, isNano ? 5e8 : 5e5, frame.length, frame.length), frame]),
  );
}

/** One section, with an unknown block. Frames are on its second interface, which counts quarters of a second. */
export function pcapng(linkType, frames, { isLittle = true } = {}) {
  const halves = (...values) => join(...values.map((value) => number(value, 2, isLittle)));
  const words = (...values) => join(...values.map((value) => number(value, 4, isLittle)));
  const block = (type, ...parts) => {
    const body = Buffer.concat(parts, Math.ceil(join(...parts).length / 4) * 4);
    return join(words(type, body.length + 12), body, words(body.length + 12));
  };
  return join(
    block(0x0a0d0d0a, words(0x1a2b3c4d), halves(1, 0), hex('ffffffffffffffff')),
    block(1, halves(999, 0), words(0)),
    block(1, halves(linkType, 0), words(0), halves(9, 1), hex('82000000'), halves(0, 0)),
    block(0xbad, words(7)),
    ...frames.map((frame) => block(6, words(1, 0, 6, frame.length, frame.length), frame)),
  );
}

/** The datagrams in any input, which arrives a few bytes at a time. */
export async function datagramsIn(input, chunkBytes = 61) {
  const bytes = Buffer.from(input);
  const chunks = Array.from({ length: Math.ceil(bytes.length / chunkBytes) }, (_, index) =>
    bytes.subarray(index * chunkBytes, (index + 1) * chunkBytes),
  );
  const reader = new ByteReader(chunks);
  const datagrams = [];
  for await (const datagram of readDatagrams(reader, await detectFormat(reader), 2 ** 16))
    datagrams.push(datagram);
  return datagrams;
}
