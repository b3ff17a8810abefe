// What the transports of whole messages share: limits, refusing and draining, reporting, and closing.

import { setTimeout as sleep } from 'node:timers/promises';
import type { Transport, TransportHandlers, TransportTuning } from './transport.js';

/** How long a full peer may keep the others waiting before it is passed over. */
export const STALL_MS = 500;
const FLUSH_TIMEOUT_MS = 5000;
const SMALLEST_QUEUE_BYTES = 2 ** 20;
/** A bridge can pass on a fragment, whose header comes on top of the queue length. */
const HEADER_ROOM = 256;
/** A lasting problem is reported this often. */
const REPORT_INTERVAL_MS = 10_000;
const MOST_REMEMBERED_REPORTS = 64;

export abstract class MessageTransport implements Transport {
  abstract readonly address: string;
  protected readonly handlers: TransportHandlers;
  /** The longest message, in either direction. */
  protected readonly longest: number;
  /** The bytes at which a queue is full. */
  protected readonly capacity: number;
  /** Nothing more will be sent, so loops must end. */
  protected isClosed = false;
  readonly #reports = new Map<string, number>();
  #owesDrain = false;
  #isDraining = false;
  #nextDrain: NodeJS.Immediate | undefined;
  #closing: Promise<void> | undefined;

  constructor(handlers: TransportHandlers, { queueLength }: TransportTuning) {
    this.handlers = handlers;
    this.longest = queueLength + HEADER_ROOM;
    this.capacity = Math.max(SMALLEST_QUEUE_BYTES, 2 * queueLength);
  }

  /** Why no message can be taken now. When that may have changed, call `resume`. */
  protected abstract obstacle(): string | undefined;
  /** Takes a message, which is only lent. */
  protected abstract take(message: Uint8Array): void;
  /** Why some of what was taken has yet to leave. */
  protected abstract unsent(): string | undefined;
  protected abstract release(): Promise<void>;

  send(message: Uint8Array): boolean {
    if (this.#closing && !this.#isDraining) throw new Error('the transport is closed');
    if (message.length > this.longest) {
      this.report('dropped a message that is longer than the queue length');
    } else if (this.obstacle() === undefined) {
      this.take(message);
    } else {
      this.#owesDrain = true;
      return false;
    }
    return true;
  }

  /** Asks for what was refused. That happens later, because the caller may be inside a send. */
  protected resume(): void {
    if (!this.#owesDrain) return;
    this.#nextDrain ??= setImmediate(() => {
      this.#nextDrain = undefined;
      if (this.isClosed || this.obstacle() !== undefined) return;
      this.#owesDrain = false;
      this.#isDraining = true;
      try {
        this.handlers.drain?.();
      } catch (error) {
        this.handlers.error(error as Error);
      } finally {
        this.#isDraining = false;
      }
    });
  }

  protected deliver(message: Uint8Array, source?: string): void {
    if (this.#closing) return;
    try {
      this.handlers.receive(message, source);
    } catch (error) {
      // Thrown into a library's read loop, it would end the loop.
      this.handlers.error(error as Error);
    }
  }

  protected report(problem: string): void {
    if (this.isClosed) return;
    const now = performance.now();
    for (const [old, time] of this.#reports) if (now - time > REPORT_INTERVAL_MS) this.#reports.delete(old);
    if (this.#reports.has(problem) || this.#reports.size === MOST_REMEMBERED_REPORTS) return;
    this.#reports.set(problem, now);
    this.handlers.error(new Error(`${this.address}: ${problem}`));
  }

  close(): Promise<void> {
    this.#closing ??= this.#flush().finally(() => {
      this.isClosed = true;
      return this.release();
    });
    return this.#closing;
  }

  async #flush(): Promise<void> {
    const deadline = performance.now() + FLUSH_TIMEOUT_MS;
    while (this.#owesDrain || this.unsent() !== undefined) {
      if (performance.now() > deadline) {
        const reason = this.obstacle() ?? this.unsent() ?? 'they came faster than they could leave';
        this.handlers.error(new Error(`closed ${this.address} with updates unsent: ${reason}`));
        return;
      }
      await sleep(1);
    }
  }
}

/** Waits for `event`, but no longer than `milliseconds`. */
export async function waitAtMost(milliseconds: number, event: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined;
  await Promise.race([event, new Promise((resolve) => (timer = setTimeout(resolve, milliseconds)))]);
  clearTimeout(timer);
}

/** Milliseconds before another try: doubling up to 5 s, and scattered so that a fleet does not call at once. */
export function retryDelay(failures: number): number {
  return Math.min(100 * 2 ** failures, 5000) * (0.5 + Math.random() / 2);
}
