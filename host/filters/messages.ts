// Buffer filters as the core's pipelines use them.

import { isSealed } from '../engine/core-seal.js';
import { carriesWholeMessages, type TransportOptions } from '../transport/transport.js';
import { cannotDecrypt, FilterError, type Framing } from './buffer-filter.js';
import { FILTER_HEADER_BYTES, type FilterChain, readFilterHeader } from './chain.js';

const AES_BLOCK = 16;
/** What two fragment headers cost. */
const SPLIT_BYTES = 306;
const NOTHING = new Uint8Array(0);

export class MessageFilters {
  /** The output of the last `apply` or `undo`. */
  result: Uint8Array = NOTHING;
  mustSplit = false;
  /** Why the datagram now being received could not be read. */
  failure: FilterError | undefined;

  readonly #chain: FilterChain;
  readonly #hasLz4: boolean;
  readonly #queueLength: number;
  readonly #longestDatagram: number;
  readonly #transport: TransportOptions | undefined;

  constructor(
    chain: FilterChain,
    queueLength: number,
    longestDatagram: number,
    transport?: TransportOptions,
  ) {
    this.#transport = transport;
    this.#chain = chain;
    this.#hasLz4 = chain.kinds.includes('lz4');
    this.#queueLength = queueLength;
    this.#longestDatagram = longestDatagram;
  }

  /** The longest message that is sure to fit in `length` bytes once filtered. */
  longestInput(length: number, framing: Framing): number {
    const longest = this.#chain.kinds.reduceRight((room, kind) => {
      const body = room - (framing === 'header' ? FILTER_HEADER_BYTES : 0);
      return kind === 'aes' ? body - (body % AES_BLOCK) - 1 : Math.floor(((body - 16) * 255) / 256);
    }, length);
    return Math.max(longest, 0);
  }

  apply(message: Uint8Array, framing: Framing): number {
    this.result = this.#chain.encode(message, framing);
    this.mustSplit = false;
    if (this.#hasLz4 && this.result.length <= this.#longestDatagram) this.#makeRoom(message.length);
    return this.result.length;
  }

  /**
   * MADARA expands a lone datagram only up to that datagram's own length, but fragments up to its
   * queue length. So compressed output is padded or split, whichever sends fewer bytes.
   */
  #makeRoom(plainLength: number): void {
    const filtersBefore = this.#chain.kinds.lastIndexOf('lz4');
    const needed = filtersBefore === 0 ? plainLength : this.#chain.longestEncoding(plainLength);
    if (needed <= this.result.length) return;
    if (carriesWholeMessages(this.#transport)) {
      // These never split, and only ZeroMQ can have MADARA at its other end.
      if (this.#transport?.type === 'zmq' && needed <= this.#longestDatagram)
        this.result = Buffer.concat([this.result], needed);
      return;
    }
    if (needed > Math.min(this.result.length + SPLIT_BYTES, this.#longestDatagram)) this.mustSplit = true;
    else this.result = Buffer.concat([this.result], needed);
  }

  /** Returns 0 if it cannot be done. Dialect 1.3 has no LZ4, and its AES has no marker. */
  undo(bytes: Uint8Array): number {
    const mayBeBare = !this.#hasLz4 && bytes.length % AES_BLOCK === 0 && !readFilterHeader(bytes);
    this.result = NOTHING;
    try {
      this.result = this.#chain.decode(bytes, this.#queueLength, mayBeBare ? 'bare' : 'header');
    } catch (error) {
      this.failure = error instanceof FilterError ? error : new FilterError('damaged', String(error));
    }
    return this.result.length;
  }

  /** Finds the cause for bytes that yielded no message, unless the filters have no part in it. */
  diagnose(bytes: Uint8Array): void {
    const { kinds } = this.#chain;
    const found = readFilterHeader(bytes)?.kind;
    if (isSealed(bytes)) {
      this.failure = new FilterError('filter-mismatch', 'it is sealed, and no key is set');
    } else if (kinds.includes('aes')) {
      this.failure ??= cannotDecrypt();
    } else if (found && !kinds.includes(found)) {
      this.failure ??= new FilterError('filter-mismatch', `it needs the ${found} filter, which is not set`);
    }
  }
}
