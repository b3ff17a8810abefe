// Datagrams from a stream in any of the forms that `karlet decode` takes.

import { type ByteReader, InputError } from './byte-reader.js';
import { isCapture, readCapture } from './capture.js';
import { readHex } from './hex.js';
import { guessLink, isKnownLink } from './ip.js';
import { type Datagram, UdpReader } from './udp.js';

export type InputFormat = 'hex' | 'raw' | 'pcap';

/** A message's size field has zero bytes, and so many random bytes are all text once in a million. */
const TELLING_BYTES = 16;
/** As in `0x4b, `. */
const MOST_CHARACTERS_FOR_A_BYTE = 6;

export async function detectFormat(reader: ByteReader): Promise<InputFormat> {
  const start = await reader.peek(TELLING_BYTES);
  if (isCapture(start)) return 'pcap';
  return /^[\t\n\r -~]*$/.test(start.toString('latin1')) ? 'hex' : 'raw';
}

async function* fromCapture(reader: ByteReader, udp: UdpReader): AsyncGenerator<Datagram> {
  let unknownLink: number | undefined;
  for await (const frame of readCapture(reader)) {
    if (isKnownLink(frame.linkType)) yield* udp.add(frame);
    else unknownLink = frame.linkType;
  }
  yield* udp.finish();
  if (unknownLink !== undefined) throw new InputError(`frames of link type ${unknownLink} cannot be read`);
}

async function* fromHex(reader: ByteReader, udp: UdpReader, limit: number): AsyncGenerator<Datagram> {
  let number = 0;
  for await (const bytes of readHex(reader.lines(limit * MOST_CHARACTERS_FOR_A_BYTE), limit)) {
    ++number;
    // Dumps from tcpdump and Wireshark start with the headers of the layers below.
    const linkType = guessLink(bytes);
    if (linkType === undefined) yield { number, bytes };
    else yield* udp.add({ number, linkType, bytes });
  }
  yield* udp.finish();
}

/** `limit` is the most bytes in one datagram of hex or raw input. */
export async function* readDatagrams(
  reader: ByteReader,
  format: InputFormat,
  limit: number,
): AsyncGenerator<Datagram> {
  if (format === 'pcap') return yield* fromCapture(reader, new UdpReader());
  if (format === 'hex') return yield* fromHex(reader, new UdpReader(), limit);
  const bytes = await reader.peek(limit + 1);
  if (bytes.length > limit) throw new InputError(`a datagram is longer than ${limit} bytes`);
  yield { number: 1, bytes };
}
