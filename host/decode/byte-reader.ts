/** Input that cannot be read any further. */
export class InputError extends Error {
  override name = 'InputError';
}

/** Takes bytes from a stream as they are needed, so that a live or huge capture is never held whole. */
export class ByteReader {
  /** How many bytes have been taken. */
  offset = 0;
  readonly #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  #held: Buffer = Buffer.alloc(0);

  constructor(stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>) {
    this.#chunks =
      Symbol.asyncIterator in stream ? stream[Symbol.asyncIterator]() : stream[Symbol.iterator]();
  }

  /** The next `length` bytes, or fewer at the end, without taking them. */
  async peek(length: number): Promise<Buffer> {
    const parts: Uint8Array[] = [this.#held];
    for (let total = this.#held.length; total < length; ) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      parts.push(value);
      total += value.length;
    }
    if (parts.length > 1) this.#held = Buffer.concat(parts);
    return this.#held.subarray(0, length);
  }

  async isAtEnd(): Promise<boolean> {
    return (await this.peek(1)).length === 0;
  }

  /** Exactly `length` bytes. `what` names them in the error if the input ends first. */
  async take(length: number, what: string): Promise<Buffer> {
    const bytes = await this.peek(length);
    if (bytes.length < length)
      throw new InputError(`byte ${this.offset}: ${what} is cut short: ${bytes.length} of ${length} bytes`);
    this.#held = this.#held.subarray(length);
    this.offset += length;
    return bytes;
  }

  /** Each line without its end. */
  async *lines(mostBytes: number): AsyncGenerator<string> {
    let line = '';
    while (!(await this.isAtEnd())) {
      const end = this.#held.indexOf('\n');
      line += (await this.take(end < 0 ? this.#held.length : end + 1, 'a line')).toString('latin1');
      if (line.length > mostBytes) throw new InputError(`a line is longer than ${mostBytes} bytes`);
      if (end < 0) continue;
      yield line.trimEnd();
      line = '';
    }
    if (line !== '') yield line.trimEnd();
  }
}
