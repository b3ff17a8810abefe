// A list of buffer filters. In dialect 1.5, each puts this header before its output:
//
//   | length of the output | id, zero-filled | version |
//   0                      8                 16        20

import { aesStage, KEY_BYTES } from './aes.js';
import {
  type BufferFilter,
  cannotDecrypt,
  FilterError,
  type FilterKind,
  type Framing,
  type Stage,
} from './buffer-filter.js';
import { lz4Stage } from './lz4.js';

export const FILTER_HEADER_BYTES = 20;
const VERSION = 256;
const IDS: Record<FilterKind, string> = { aes: 'ssl\0', lz4: 'lz4\0' };
const MOST_FILTERS = 8;

export interface FilterHeader {
  kind: FilterKind;
  /** The stated length of what follows the header. */
  length: number;
  version: number;
}

/** The filter header that `bytes` start with, if any. */
export function readFilterHeader(bytes: Uint8Array): FilterHeader | undefined {
  if (bytes.length < FILTER_HEADER_BYTES) return undefined;
  const header = Buffer.from(bytes.buffer, bytes.byteOffset, FILTER_HEADER_BYTES);
  const id = header.toString('latin1', 8, 12);
  const kind = (Object.keys(IDS) as FilterKind[]).find((known) => IDS[known] === id);
  return kind && { kind, length: Number(header.readBigUInt64LE(0)), version: header.readUInt32LE(16) };
}

function framed(kind: FilterKind, output: Uint8Array): Uint8Array {
  const header = Buffer.alloc(FILTER_HEADER_BYTES);
  header.writeBigUInt64LE(BigInt(output.length));
  header.write(IDS[kind], 8, 'latin1');
  header.writeUInt32LE(VERSION, 16);
  return Buffer.concat([header, output]);
}

/** Bytes past the stated length are ignored: senders pad, and MADARA's relays leave litter there. */
function unframed(kind: FilterKind, bytes: Uint8Array): Uint8Array {
  const header = readFilterHeader(bytes);
  if (header?.kind !== kind || header.version < VERSION) {
    const found = header ? `the ${header.kind} filter, version ${header.version}` : 'no filter';
    throw new FilterError('filter-mismatch', `expected the ${kind} filter, but found ${found}`);
  }
  const end = FILTER_HEADER_BYTES + header.length;
  if (end > bytes.length) throw new FilterError('damaged', `the ${kind} data is cut short`);
  return bytes.subarray(FILTER_HEADER_BYTES, end);
}

function stageFor(filter: BufferFilter): Stage {
  if (filter?.kind === 'lz4') return lz4Stage();
  if (filter?.kind !== 'aes') throw new TypeError("a filter's kind must be 'lz4' or 'aes'");
  const { password, key } = filter as { password?: unknown; key?: unknown };
  if (typeof password === 'string' && key === undefined) return aesStage(password);
  if (password === undefined && key instanceof Uint8Array && key.length > 0 && key.length <= KEY_BYTES) {
    return aesStage(key);
  }
  throw new TypeError(`the aes filter needs either a password or a key of 1 to ${KEY_BYTES} bytes`);
}

/** Make one and keep it: that loads the libraries it needs and derives its keys. An empty one changes nothing. */
export class FilterChain {
  readonly kinds: readonly FilterKind[];
  readonly #stages: readonly Stage[];

  constructor(filters: readonly BufferFilter[]) {
    if (!Array.isArray(filters) || filters.length > MOST_FILTERS) {
      throw new TypeError(`filters must be an array of at most ${MOST_FILTERS} filters`);
    }
    this.#stages = filters.map(stageFor);
    this.kinds = this.#stages.map((stage) => stage.kind);
  }

  /** The most that `length` bytes can become. Each filter adds a header, and padding or run lengths. */
  longestEncoding(length: number): number {
    return this.#stages.reduce((bound) => bound + Math.ceil(bound / 255) + 16 + FILTER_HEADER_BYTES, length);
  }

  encode(bytes: Uint8Array, framing: Framing = 'header'): Uint8Array {
    return this.#stages.reduce((input, stage) => {
      const output = stage.encode(input, framing);
      return framing === 'header' ? framed(stage.kind, output) : output;
    }, bytes);
  }

  /** Throws a `FilterError` if the bytes were not made by this list, or stand for more than `limit` bytes. */
  decode(bytes: Uint8Array, limit: number, framing: Framing = 'header'): Uint8Array {
    let isDecrypted = false;
    const plain = this.#stages.reduceRight((input, stage, index) => {
      try {
        const body = framing === 'header' ? unframed(stage.kind, input) : input;
        const output = stage.decode(body, index === 0 ? limit : this.longestEncoding(limit), framing);
        isDecrypted ||= stage.kind === 'aes';
        return output;
      } catch (error) {
        // Telling bad padding from bad content would let a sender probe the plain text.
        throw isDecrypted && !(error instanceof FilterError && error.code === 'too-large')
          ? cannotDecrypt()
          : error;
      }
    }, bytes);
    if (plain.length <= limit) return plain;
    throw new FilterError('too-large', `the data is larger than the limit of ${limit} bytes`);
  }
}
