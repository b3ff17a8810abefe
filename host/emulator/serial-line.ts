import { Duplex } from 'node:stream';
import { SERIAL_BITS_PER_BYTE } from '../boards/bindings.js';

/** An emulated serial cable. The emulator takes the host's bytes from it at its own pace. */
export class SerialLine extends Duplex {
  /** In nanoseconds. */
  readonly byteTime: number;
  readonly #onInput: () => void;
  #input: Buffer = Buffer.alloc(0);
  #written: (() => void) | undefined;

  constructor(baud: number, onInput: () => void) {
    super();
    this.byteTime = (SERIAL_BITS_PER_BYTE * 1e9) / baud;
    this.#onInput = onInput;
  }

  get waiting(): boolean {
    return this.#input.length > 0;
  }

  pull(count: number): Buffer {
    const bytes = this.#input.subarray(0, count);
    this.#input = this.#input.subarray(count);
    const written = this.#written;
    if (written && !this.waiting) {
      this.#written = undefined;
      written();
    }
    return bytes;
  }

  /** As on a real line, output that nobody reads is lost once the buffer is full. */
  give(bytes: Uint8Array): void {
    if (!this.destroyed && this.readableLength < this.readableHighWaterMark) this.push(bytes);
  }

  override _write(chunk: Buffer, _encoding: string, written: () => void): void {
    if (chunk.length === 0) {
      written();
      return;
    }
    this.#input = chunk;
    this.#written = written;
    this.#onInput();
  }

  override _read(): void {}
}
