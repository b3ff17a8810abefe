// From frames to UDP datagrams, joining IP fragments in bounded memory.

import type { Frame } from './capture.js';
import { type IpPacket, readIp, UDP, withoutOptions } from './ip.js';

export interface Datagram {
  /** The frame that completed it, or its place in the input, from 1. */
  number: number;
  /** Unix nanoseconds. */
  time?: bigint;
  /** `ip:port`. */
  source?: string;
  destination?: string;
  bytes: Buffer;
  /** Why the bytes are only the start of the datagram. */
  loss?: string;
}

const UDP_HEADER_BYTES = 8;
const LONGEST_PACKET = 65535;
/** Each takes 72 KiB. */
const MOST_UNFINISHED = 256;
/** As in Linux. It keeps a later packet with the same 16-bit id from joining an old one. */
const PATIENCE_NS = 30_000_000_000n;

/** A packet's fragments. Offsets are multiples of 8, so arrivals are marked in units of that. */
class Pieces {
  readonly #bytes = Buffer.alloc(LONGEST_PACKET);
  readonly #arrived = new Uint8Array(Math.ceil(LONGEST_PACKET / 8) + 1);
  #length = Number.POSITIVE_INFINITY;
  #first: IpPacket | undefined;
  frame: Omit<Frame, 'bytes'>;

  constructor(frame: Omit<Frame, 'bytes'>) {
    this.frame = frame;
  }

  add(packet: IpPacket, offset: number, isLast: boolean): void {
    const end = offset + packet.payload.length;
    if (end > LONGEST_PACKET) return;
    if (offset === 0) this.#first = { ...packet, payload: Buffer.alloc(0) };
    if (isLast) this.#length = offset + packet.length;
    packet.payload.copy(this.#bytes, offset);
    this.#arrived.fill(1, offset / 8, end === this.#length ? Math.ceil(end / 8) : Math.floor(end / 8));
  }

  get isWhole(): boolean {
    return this.#first !== undefined && this.#arrived.indexOf(0) * 8 >= this.#length;
  }

  /** The packet up to its first gap. */
  get packet(): IpPacket | undefined {
    const payload = this.#bytes.subarray(0, Math.min(this.#arrived.indexOf(0) * 8, this.#length));
    return this.#first && withoutOptions({ ...this.#first, payload });
  }
}

function* datagramIn(
  packet: IpPacket | undefined,
  frame: Omit<Frame, 'bytes'>,
  cause: string,
): Generator<Datagram> {
  if (packet?.protocol !== UDP || packet.payload.length < UDP_HEADER_BYTES) return;
  const { payload } = packet;
  const length = payload.readUInt16BE(4) - UDP_HEADER_BYTES;
  if (length < 0) return;
  const bytes = payload.subarray(UDP_HEADER_BYTES, UDP_HEADER_BYTES + length);
  yield {
    number: frame.number,
    time: frame.time,
    source: `${packet.source}:${payload.readUInt16BE(0)}`,
    destination: `${packet.destination}:${payload.readUInt16BE(2)}`,
    bytes,
    loss:
      bytes.length < length
        ? `only the first ${bytes.length} of ${length} bytes are here: ${cause}`
        : undefined,
  };
}

export class UdpReader {
  /** Least recently added to first. */
  readonly #unfinished = new Map<string, Pieces>();

  /** Yields the datagram that a frame holds or completes, after any that are given up to make room. */
  *add({ bytes, ...frame }: Frame): Generator<Datagram> {
    const packet = readIp(frame.linkType, bytes);
    if (!packet?.fragment) {
      yield* datagramIn(packet, frame, 'the capture cut the packet short (see its snapshot length)');
      return;
    }
    for (const [key, { frame: latest }] of this.#unfinished) {
      const isStale = (frame.time ?? 0n) - (latest.time ?? 0n) > PATIENCE_NS;
      if (!isStale && this.#unfinished.size <= MOST_UNFINISHED) break;
      yield* this.#release(key);
    }
    const { id, offset, isLast } = packet.fragment;
    const key = [packet.source, packet.destination, packet.protocol, id].join(' ');
    const pieces = this.#unfinished.get(key) ?? new Pieces(frame);
    this.#unfinished.delete(key);
    this.#unfinished.set(key, pieces);
    pieces.frame = frame;
    pieces.add(packet, offset, isLast);
    if (pieces.isWhole) yield* this.#release(key);
  }

  /** Yields the start of each datagram whose other fragments never came. */
  *finish(): Generator<Datagram> {
    for (const key of this.#unfinished.keys()) yield* this.#release(key);
  }

  *#release(key: string): Generator<Datagram> {
    const { packet, frame, isWhole } = this.#unfinished.get(key) as Pieces;
    this.#unfinished.delete(key);
    const cause = isWhole
      ? 'the UDP length is longer than the packet'
      : 'IP fragments were lost, cut short, or left out by a capture filter on the port';
    yield* datagramIn(packet, frame, cause);
  }
}
