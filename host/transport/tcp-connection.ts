// One TCP connection. Each end sends a greeting, and then frames: a big-endian 32-bit length and a message.

import type { Socket } from 'node:net';
import { formatEndpoint, unmapped } from './endpoint.js';

/** The last byte is the version. The sender's instance and listening port follow. */
const MAGIC = Buffer.from('KaRLtcp\x01', 'latin1');
export const INSTANCE_BYTES = 16;
const GREETING_BYTES = MAGIC.length + INSTANCE_BYTES + 2;
const LENGTH_BYTES = 4;
/** In the place of a length: the sender is closing on purpose. */
const FAREWELL = 0xffff_ffff;
const GREETING_TIMEOUT_MS = 10_000;
const KEEP_ALIVE_MS = 10_000;
/** Frames that follow another in the same tick are gathered, up to this many bytes for a system call. */
const BATCH_BYTES = 65_536;

export function greetingOf(instance: Buffer, port: number): Buffer {
  return Buffer.concat([MAGIC, instance, Buffer.of(port >> 8, port & 0xff)]);
}

export function frameOf(message: Uint8Array): Buffer {
  const frame = Buffer.allocUnsafe(LENGTH_BYTES + message.length);
  frame.writeUInt32BE(message.length);
  frame.set(message, LENGTH_BYTES);
  return frame;
}

export interface ConnectionEvents {
  greeted(connection: TcpConnection): void;
  message(message: Uint8Array, source: string): void;
  /** All that was written has gone to the system. */
  emptied(connection: TcpConnection): void;
  closed(connection: TcpConnection): void;
  problem(text: string): void;
}

export class TcpConnection {
  /** The other end's random name, once it has greeted. */
  instance: string | undefined;
  /** The other end's address, with the port that it listens on. */
  source = '';
  hasSaidFarewell = false;
  failure: string | undefined;
  readonly ended: Promise<unknown>;
  readonly #socket: Socket;
  readonly #events: ConnectionEvents;
  readonly #longest: number;
  readonly #greetingTimer: NodeJS.Timeout;
  #isBatching = false;
  #batched = 0;
  /** The reader waits for so many bytes, and gives them to `#next`. Without that, they are skipped. */
  #wanted = GREETING_BYTES;
  #next: ((bytes: Buffer) => void) | undefined = this.#readGreeting;
  #partial: Buffer | undefined;
  #filled = 0;

  constructor(socket: Socket, greeting: Buffer, longest: number, events: ConnectionEvents) {
    this.#socket = socket;
    this.#events = events;
    this.#longest = longest;
    this.#greetingTimer = setTimeout(() => socket.destroy(new Error('no answer')), GREETING_TIMEOUT_MS);
    this.ended = new Promise((resolve) => socket.once('close', resolve));
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
    socket.on('data', (chunk) => this.#read(chunk));
    socket.on('drain', () => events.emptied(this));
    socket.on('error', ({ code, message }: NodeJS.ErrnoException) => {
      this.failure = code ?? message;
    });
    socket.once('close', () => {
      clearTimeout(this.#greetingTimer);
      events.closed(this);
    });
    socket.write(greeting);
  }

  get queuedBytes(): number {
    return this.#socket.writableLength;
  }

  write(frame: Buffer): void {
    const socket = this.#socket;
    if (!socket.writable) return;
    socket.write(frame);
    if (!this.#isBatching) {
      this.#isBatching = true;
      socket.cork();
      process.nextTick(() => {
        this.#isBatching = false;
        this.#batched = 0;
        socket.uncork();
      });
      return;
    }
    this.#batched += frame.length;
    if (this.#batched < BATCH_BYTES) return;
    this.#batched = 0;
    socket.uncork();
    socket.cork();
  }

  /** Reading goes on until the other end closes too: unread bytes would reset the connection, and lose ours. */
  end(): void {
    if (this.instance === undefined) this.destroy();
    else if (this.#socket.writable) this.#socket.end(Buffer.alloc(LENGTH_BYTES, 0xff));
  }

  destroy(): void {
    this.#socket.destroy();
  }

  #read(chunk: Buffer): void {
    for (let at = 0; at < chunk.length && !this.#socket.destroyed; ) {
      const piece = chunk.subarray(at, at + this.#wanted - this.#filled);
      at += piece.length;
      if (this.#next && piece.length < this.#wanted) {
        this.#partial ??= Buffer.allocUnsafe(this.#wanted);
        this.#partial.set(piece, this.#filled);
      }
      this.#filled += piece.length;
      if (this.#filled < this.#wanted) return;
      const [next, bytes] = [this.#next, this.#partial ?? piece];
      this.#expect(LENGTH_BYTES, this.#readLength);
      next?.call(this, bytes);
    }
  }

  #expect(count: number, next: ((bytes: Buffer) => void) | undefined): void {
    this.#wanted = count;
    this.#next = next;
    this.#partial = undefined;
    this.#filled = 0;
  }

  #readGreeting(bytes: Buffer): void {
    if (!MAGIC.equals(bytes.subarray(0, MAGIC.length))) {
      this.#socket.destroy(new Error("it does not speak karlet's TCP protocol"));
      return;
    }
    clearTimeout(this.#greetingTimer);
    this.instance = bytes.toString('hex', MAGIC.length, MAGIC.length + INSTANCE_BYTES);
    const address = unmapped(this.#socket.remoteAddress ?? '');
    this.source = formatEndpoint({ address, port: bytes.readUInt16BE(GREETING_BYTES - 2) });
    this.#events.greeted(this);
  }

  #readLength(bytes: Buffer): void {
    const length = bytes.readUInt32BE();
    if (length === FAREWELL) {
      this.hasSaidFarewell = true;
    } else if (length > this.#longest) {
      this.#events.problem(`skipped a message from ${this.source} that is longer than the queue length`);
      this.#expect(length, undefined);
    } else if (length > 0) {
      this.#expect(length, this.#readMessage);
    }
  }

  #readMessage(bytes: Buffer): void {
    this.#events.message(bytes, this.source);
  }
}
