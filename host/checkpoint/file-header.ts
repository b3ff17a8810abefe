// The start of a binary file, which is never filtered:
//
//   | bytes of states | states | first time | last time | identifier | version | originator |
//   0                 8        16           24          32           40        44           108

import { Width } from '../../assembly/abi.js';

export const FILE_HEADER_BYTES = 108;

/** The MADARA release whose format is written. */
export const WRITTEN_VERSION = '3.4.2';
const WRITTEN_ID = 'KaRL1.5';
const KNOWN_ID = /^KaRL(1\.[45])?\0/;

export interface FileHeader {
  size: number;
  states: number;
  initialTimestamp: bigint;
  lastTimestamp: bigint;
  version: string;
  /** The field's bytes. */
  originator: Buffer;
  /** Whether states can be added to the file without mixing layouts. */
  isCurrent: boolean;
  isBigEndian: boolean;
}

/** Whether the bytes start like a binary file, even if too few follow. */
export function hasFileId(bytes: Buffer): boolean {
  return KNOWN_ID.test(bytes.toString('latin1', 32, 40));
}

export function decodeFileHeader(bytes: Buffer): FileHeader {
  const id = bytes.toString('latin1', 32, 39);
  // The oldest files are big-endian, and none of them reaches 4 GiB.
  const isBigEndian = id[4] === '\0' && bytes.readUInt32LE(0) === 0 && bytes.readUInt32LE(4) !== 0;
  const number = (at: number) => (isBigEndian ? bytes.readBigUInt64BE(at) : bytes.readBigUInt64LE(at));
  const originator = bytes.subarray(44, FILE_HEADER_BYTES);
  return {
    size: Number(number(0)),
    states: Number(number(8)),
    initialTimestamp: number(16),
    lastTimestamp: number(24),
    version: bytes.subarray(41, 44).join('.'),
    originator: originator.subarray(0, originator.includes(0) ? originator.indexOf(0) : undefined),
    isCurrent: id === WRITTEN_ID,
    isBigEndian,
  };
}

/** Always in the current layout. */
export function encodeFileHeader(header: Omit<FileHeader, 'isCurrent' | 'isBigEndian'>): Buffer {
  const bytes = Buffer.alloc(FILE_HEADER_BYTES);
  bytes.writeBigUInt64LE(BigInt(header.size), 0);
  bytes.writeBigUInt64LE(BigInt(header.states), 8);
  bytes.writeBigUInt64LE(header.initialTimestamp, 16);
  bytes.writeBigUInt64LE(header.lastTimestamp, 24);
  bytes.write(WRITTEN_ID, 32, 'latin1');
  bytes.set(header.version.split('.').map(Number), 41);
  header.originator.copy(bytes, 44, 0, Width.Originator - 1);
  return bytes;
}
