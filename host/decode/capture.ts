// Frames from the two capture formats: pcap and pcapng.

import { type ByteReader, InputError } from './byte-reader.js';

export interface Frame {
  /** From 1, as Wireshark counts. */
  number: number;
  /** Unix nanoseconds, where the capture has them. */
  time?: bigint;
  linkType: number;
  bytes: Buffer;
}

/** Far above any real frame. It bounds what a damaged length can make the reader hold. */
const LONGEST_BLOCK = 16 * 2 ** 20;
const MOST_INTERFACES = 65536;
const NANOSECONDS = 1_000_000_000n;

/** The ticks in a second, by magic number. */
const PCAP_RESOLUTIONS = new Map([
  [0xa1b2c3d4, 1_000_000n],
  [0xa1b23c4d, NANOSECONDS],
]);

const BLOCK = { section: 0x0a0d0d0a, interface: 1, oldPacket: 2, simplePacket: 3, packet: 6 };
const BYTE_ORDER_MAGIC = 0x1a2b3c4d;
const OPTION = { end: 0, resolution: 9, timeOffset: 14 };

interface Interface {
  linkType: number;
  snapLength: number;
  ticksPerSecond: bigint;
  offsetSeconds: bigint;
}

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

export function isCapture(start: Buffer): boolean {
  if (start.length < 4) return false;
  const magics = [start.readUInt32LE(), start.readUInt32BE()];
  return magics.some((magic) => magic === BLOCK.section || PCAP_RESOLUTIONS.has(magic));
}

/** Throws an `InputError` at the first damage, after yielding the frames before it. */
export async function* readCapture(reader: ByteReader): AsyncGenerator<Frame> {
  const start = await reader.peek(4);
  if (!isCapture(start)) throw new InputError('this is not a pcap or pcapng capture');
  yield* start.readUInt32LE() === BLOCK.section ? readPcapng(reader) : readPcap(reader);
}

async function* readPcap(reader: ByteReader): AsyncGenerator<Frame> {
  const header = viewOf(await reader.take(24, 'the file header'));
  const isLittle = PCAP_RESOLUTIONS.has(header.getUint32(0, true));
  const tick = NANOSECONDS / (PCAP_RESOLUTIONS.get(header.getUint32(0, isLittle)) as bigint);
  // The upper bits describe the frame check sequence.
  const linkType = header.getUint32(20, isLittle) & 0xffff;
  for (let number = 1; !(await reader.isAtEnd()); ++number) {
    const record = viewOf(await reader.take(16, `the header of frame ${number}`));
    const length = record.getUint32(8, isLittle);
    if (length > LONGEST_BLOCK)
      throw new InputError(`byte ${reader.offset - 8}: frame ${number} claims ${length} bytes`);
    const time =
      BigInt(record.getUint32(0, isLittle)) * NANOSECONDS + BigInt(record.getUint32(4, isLittle)) * tick;
    yield { number, time, linkType, bytes: await reader.take(length, `frame ${number}`) };
  }
}

function readInterface(body: DataView, isLittle: boolean): Interface {
  const described = {
    linkType: body.getUint16(0, isLittle),
    snapLength: body.getUint32(4, isLittle) || Number.POSITIVE_INFINITY,
    ticksPerSecond: 1_000_000n,
    offsetSeconds: 0n,
  };
  for (let at = 8; at + 4 <= body.byteLength; ) {
    const code = body.getUint16(at, isLittle);
    const length = body.getUint16(at + 2, isLittle);
    at += 4;
    if (code === OPTION.end || at + length > body.byteLength) break;
    if (code === OPTION.resolution && length === 1) {
      const exponent = body.getUint8(at);
      described.ticksPerSecond = (exponent & 0x80 ? 2n : 10n) ** BigInt(exponent & 0x7f);
    }
    if (code === OPTION.timeOffset && length === 8) described.offsetSeconds = body.getBigInt64(at, isLittle);
    at += Math.ceil(length / 4) * 4;
  }
  return described;
}

async function* readPcapng(reader: ByteReader): AsyncGenerator<Frame> {
  let isLittle = true;
  let interfaces: Interface[] = [];
  let number = 0;
  while (!(await reader.isAtEnd())) {
    const { offset } = reader;
    const damaged = (what: string) => new InputError(`byte ${offset}: ${what}`);
    const start = await reader.peek(12);
    if (start.length < 12) throw damaged('a block is cut short');
    const type = viewOf(start).getUint32(0, isLittle);
    if (type === BLOCK.section) {
      isLittle = start.readUInt32LE(8) === BYTE_ORDER_MAGIC;
      if (!isLittle && start.readUInt32BE(8) !== BYTE_ORDER_MAGIC)
        throw damaged('a section has no byte order');
      interfaces = [];
    }
    const length = viewOf(start).getUint32(4, isLittle);
    if (length < 12 || length % 4 !== 0 || length > LONGEST_BLOCK)
      throw damaged(`a block claims ${length} bytes`);
    const block = await reader.take(length, 'a block');
    if (viewOf(block).getUint32(length - 4, isLittle) !== length)
      throw damaged("a block's two lengths differ");
    const bytes = block.subarray(8, -4);
    const body = viewOf(bytes);

    if (type === BLOCK.interface) {
      if (bytes.length < 8) throw damaged('an interface block is too short');
      if (interfaces.length === MOST_INTERFACES) throw damaged(`more than ${MOST_INTERFACES} interfaces`);
      interfaces.push(readInterface(body, isLittle));
    } else if (type === BLOCK.simplePacket) {
      const [first] = interfaces;
      if (!first || bytes.length < 4) throw damaged('a packet block is too short, or has no interface');
      const captured = Math.min(body.getUint32(0, isLittle), first.snapLength);
      yield { number: ++number, linkType: first.linkType, bytes: bytes.subarray(4, 4 + captured) };
    } else if (type === BLOCK.packet || type === BLOCK.oldPacket) {
      if (bytes.length < 20) throw damaged('a packet block is too short');
      const from =
        interfaces[type === BLOCK.packet ? body.getUint32(0, isLittle) : body.getUint16(0, isLittle)];
      if (!from) throw damaged('a packet names an interface that was not described');
      const end = 20 + body.getUint32(12, isLittle);
      if (end > bytes.length) throw damaged('a packet is longer than its block');
      const ticks = (BigInt(body.getUint32(4, isLittle)) << 32n) | BigInt(body.getUint32(8, isLittle));
      const time = (ticks * NANOSECONDS) / from.ticksPerSecond + from.offsetSeconds * NANOSECONDS;
      yield { number: ++number, time, linkType: from.linkType, bytes: bytes.subarray(20, end) };
    }
  }
}
