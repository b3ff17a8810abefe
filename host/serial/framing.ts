import { type FrameKind, frameKinds } from './protocol.js';

const HEADER_BYTES = 2;
const CHECKSUM_BYTES = 4;
const LONGEST_RUN = 254;
/** Bounds what noise without a zero in it can make the decoder hold. */
const MAX_ENCODED_BYTES = 66_000;

export interface Frame {
  /** Undefined for a kind that this release does not know. */
  kind: FrameKind | undefined;
  sequence: number;
  payload: Buffer;
}

// zlib.crc32 needs Node 20.15.
const crcTable = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  return crc;
});

function crc32(bytes: Uint8Array): number {
  let crc = ~0;
  for (const byte of bytes) crc = (crc >>> 8) ^ (crcTable[(crc ^ byte) & 0xff] as number);
  return ~crc >>> 0;
}

/** The most bytes that a frame with this payload can take on the line. */
export function encodedSize(payloadBytes: number): number {
  const plain = HEADER_BYTES + payloadBytes + CHECKSUM_BYTES;
  return plain + Math.floor(plain / LONGEST_RUN) + 3;
}

/** A frame has a zero at both ends, so that noise just before it cannot spoil it. */
export function encodeFrame(kind: FrameKind, sequence: number, payload: Uint8Array): Buffer {
  const plain = Buffer.alloc(HEADER_BYTES + payload.length + CHECKSUM_BYTES);
  plain.set([frameKinds.indexOf(kind), sequence]);
  plain.set(payload, HEADER_BYTES);
  plain.writeUInt32LE(crc32(plain.subarray(0, -CHECKSUM_BYTES)), plain.length - CHECKSUM_BYTES);

  const encoded = Buffer.alloc(encodedSize(payload.length));
  let runStart = 1;
  let end = 2;
  for (const byte of plain) {
    if (byte !== 0) encoded[end++] = byte;
    if (byte === 0 || end - runStart > LONGEST_RUN) {
      encoded[runStart] = end - runStart;
      runStart = end++;
    }
  }
  encoded[runStart] = end - runStart;
  return encoded.subarray(0, end + 1);
}

function decodeFrame(encoded: Buffer): Frame | undefined {
  const plain = Buffer.alloc(encoded.length);
  let length = 0;
  for (let at = 0; at < encoded.length; ) {
    const code = encoded.readUInt8(at);
    if (at + code > encoded.length) return undefined;
    length += encoded.copy(plain, length, at + 1, at + code);
    at += code;
    if (code <= LONGEST_RUN && at < encoded.length) length++;
  }
  const end = length - CHECKSUM_BYTES;
  if (end < HEADER_BYTES || crc32(plain.subarray(0, end)) !== plain.readUInt32LE(end)) return undefined;
  return {
    kind: frameKinds[plain.readUInt8(0)],
    sequence: plain.readUInt8(1),
    payload: plain.subarray(HEADER_BYTES, end),
  };
}

/** Finds frames in a byte stream, however it is cut up and whatever noise lies between them. */
export class FrameDecoder {
  badFrames = 0;
  readonly #pending = Buffer.alloc(MAX_ENCODED_BYTES);
  #length = 0;

  push(bytes: Uint8Array): Frame[] {
    const frames: Frame[] = [];
    for (const byte of bytes) {
      if (byte !== 0) {
        if (this.#length < MAX_ENCODED_BYTES) this.#pending[this.#length] = byte;
        this.#length++;
      } else if (this.#length > 0) {
        const frame =
          this.#length <= MAX_ENCODED_BYTES && decodeFrame(this.#pending.subarray(0, this.#length));
        this.#length = 0;
        if (frame) frames.push(frame);
        else this.badFrames++;
      }
    }
    return frames;
  }
}
