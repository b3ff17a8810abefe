// One raw LZ4 block, with no frame and no stated length.

import { createRequire } from 'node:module';
import type * as Lz4 from 'lz4-napi';
import { FilterError, type Stage } from './buffer-filter.js';

/** The library puts the expanded length before a block, and allocates whatever that says. */
const PREFIX_BYTES = 4;
const LONG_RUN = 15;
const SHORTEST_MATCH = 4;

/** Walks a block without expanding it, so that the library sees only sound ones. -1 if it is damaged. */
function expandedLength(block: Uint8Array): number {
  let at = 0;
  const runLength = (nibble: number): number => {
    let length = nibble;
    for (let byte = nibble === LONG_RUN ? 255 : 0; byte === 255; length += byte) byte = block[at++] ?? 0;
    return length;
  };
  for (let total = 0; at < block.length; ) {
    const token = block[at++] as number;
    const literals = runLength(token >> 4);
    at += literals;
    total += literals;
    if (at === block.length) return total;
    const distance = (block[at++] ?? 0) | ((block[at++] ?? 0) << 8);
    if (distance === 0 || distance > total) break;
    total += runLength(token & LONG_RUN) + SHORTEST_MATCH;
  }
  return -1;
}

function loadLibrary(): typeof Lz4 {
  try {
    return createRequire(import.meta.url)('lz4-napi');
  } catch (cause) {
    const platform = `${process.platform}-${process.arch}`;
    throw new Error(`LZ4 needs the ${platform} build of lz4-napi; install with optional packages`, { cause });
  }
}

export function lz4Stage(): Stage {
  const lz4 = loadLibrary();
  return {
    kind: 'lz4',
    encode: (bytes) =>
      lz4.compressSync(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)).subarray(PREFIX_BYTES),
    decode(block, limit) {
      const length = expandedLength(block);
      if (length < 0) throw new FilterError('damaged', 'the LZ4 data is damaged');
      if (length > Math.min(limit, 2 ** 31)) {
        throw new FilterError('too-large', `the LZ4 data expands past the limit of ${limit} bytes`);
      }
      const input = Buffer.allocUnsafe(PREFIX_BYTES + block.length);
      input.set(block, input.writeUInt32LE(length));
      return lz4.uncompressSync(input);
    },
  };
}
