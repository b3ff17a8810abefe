// Undoes whatever filters a file's own headers name.

import { type BufferFilter, cannotDecrypt, FilterError, type FilterKind } from '../filters/buffer-filter.js';
import { FILTER_HEADER_BYTES, FilterChain, readFilterHeader } from '../filters/chain.js';
import { FileError } from './file-error.js';

const MOST_LAYERS = 8;
const LZ4: BufferFilter = { kind: 'lz4' };

/** Tells plain bytes from what a wrong key makes of them. */
type Recogniser = (plain: Buffer) => boolean;

const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

export class Unfilter {
  /** The filters that the last bytes had, in the order of saving. */
  kinds: FilterKind[] = [];
  readonly #path: string;
  readonly #limit: number;
  /** Outermost first. */
  readonly #secrets: BufferFilter[];
  readonly #chains = new Map<BufferFilter, FilterChain>();

  constructor(path: string, filters: readonly BufferFilter[], limit: number) {
    this.#path = path;
    this.#limit = limit;
    this.#secrets = filters.filter(({ kind }) => kind === 'aes').reverse();
  }

  get hasSecret(): boolean {
    return this.#secrets.length > 0;
  }

  #chain(filter: BufferFilter): FilterChain {
    const chain = this.#chains.get(filter) ?? new FilterChain([filter]);
    this.#chains.set(filter, chain);
    return chain;
  }

  /** `offset` is that of the state which the bytes are, if they are not the whole file. */
  decode(filtered: Buffer, isPlain: Recogniser, offset?: number): Buffer {
    const secrets = [...this.#secrets];
    const place = offset === undefined ? '' : ` (the state at offset ${offset})`;
    let bytes = filtered;
    this.kinds = [];
    try {
      for (let header = readFilterHeader(bytes); header; header = readFilterHeader(bytes)) {
        if (this.kinds.unshift(header.kind) > MOST_LAYERS) {
          throw new FilterError('damaged', `there are more than ${MOST_LAYERS} layers of filters`);
        }
        if (FILTER_HEADER_BYTES + header.length > bytes.length) {
          const reason = `the ${header.kind} filter's length of ${header.length} bytes runs past the end of its data`;
          throw new FilterError('too-large', reason);
        }
        const filter = header.kind === 'lz4' ? LZ4 : secrets.shift();
        if (!filter)
          throw new FileError('needs-password', this.#path, 'it is encrypted and needs a password');
        bytes =
          filter === LZ4
            ? asBuffer(this.#chain(LZ4).decode(bytes, this.#limit))
            : this.#decrypt(filter, bytes.subarray(0, FILTER_HEADER_BYTES + header.length), isPlain);
      }
      return bytes;
    } catch (error) {
      if (!(error instanceof FilterError)) throw error;
      const code = error.code === 'too-large' ? 'bad-length' : error.code;
      throw new FileError(
        code === 'filter-mismatch' ? 'damaged' : code,
        this.#path,
        error.message + place,
        offset,
      );
    }
  }

  /** Until September 2018, MADARA wrote filter headers but still made its keys in the old way. */
  #decrypt(secret: BufferFilter, bytes: Buffer, isPlain: Recogniser): Buffer {
    const isSound = (output: Buffer) => readFilterHeader(output) !== undefined || isPlain(output);
    const output =
      this.#attempt(secret, bytes, 'header', isSound) ??
      this.#attempt(secret, bytes.subarray(FILTER_HEADER_BYTES), 'bare', isSound);
    if (!output) throw cannotDecrypt();
    return output;
  }

  /** A whole file as MADARA 3.2.3 encrypted it, with no header. */
  decryptBare(bytes: Buffer, isPlain: Recogniser): Buffer | undefined {
    return this.#secrets.reduce<Buffer | undefined>(
      (input, secret, index) =>
        input &&
        this.#attempt(secret, input, 'bare', index + 1 < this.#secrets.length ? () => true : isPlain),
      bytes,
    );
  }

  #attempt(
    secret: BufferFilter,
    bytes: Buffer,
    framing: 'header' | 'bare',
    isSound: Recogniser,
  ): Buffer | undefined {
    try {
      const output = asBuffer(this.#chain(secret).decode(bytes, this.#limit, framing));
      return isSound(output) ? output : undefined;
    } catch (error) {
      if (error instanceof FilterError && error.code === 'cannot-decrypt') return undefined;
      throw error;
    }
  }
}
