import { MessageTransport } from './message-transport.js';

/** What an entry costs besides its bytes, so that tiny messages are bounded too. */
const ENTRY_BYTES = 128;

/** Hands messages to a library one at a time, from a bounded queue. */
export abstract class QueuedTransport extends MessageTransport {
  #queue: Buffer[] = [];
  #bytes = 0;

  /** Passes a message on. While a promise that it returns is pending, the others wait. */
  protected abstract carry(message: Buffer): Promise<void> | undefined;

  protected obstacle(): string | undefined {
    return this.#bytes < this.capacity ? undefined : 'the queue is full';
  }

  protected unsent(): string | undefined {
    return this.#bytes === 0 ? undefined : 'the queue did not empty';
  }

  protected take(message: Uint8Array): void {
    if (this.#bytes === 0) queueMicrotask(() => this.#pump());
    this.#queue.push(Buffer.from(message));
    this.#bytes += message.length + ENTRY_BYTES;
  }

  async #pump(): Promise<void> {
    while (this.#bytes > 0) {
      for (const message of this.#queue.splice(0)) {
        if (this.isClosed) return;
        try {
          const waiting = this.carry(message);
          if (waiting) await waiting;
        } catch (error) {
          this.report(`dropped a message: ${(error as Error).message}`);
        }
        this.#bytes -= message.length + ENTRY_BYTES;
      }
    }
    this.resume();
  }
}
