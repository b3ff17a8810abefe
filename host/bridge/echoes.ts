import { createHash } from 'node:crypto';
import type { MessageHeader } from '../engine/core-codec.js';

/** Each table holds between this many entries and twice as many. */
const REMEMBERED = 16_384;
/** After this long, a copy is taken for the sender's own repetition and passes. */
const COPY_MILLISECONDS = 1000;

/** A map that forgets its older half when it is full. */
class Recent<Item> {
  #newer = new Map<string, Item>();
  #older = new Map<string, Item>();

  get(key: string): Item | undefined {
    return this.#newer.get(key) ?? this.#older.get(key);
  }

  set(key: string, item: Item): void {
    if (this.#newer.size === REMEMBERED) [this.#older, this.#newer] = [this.#newer, new Map()];
    this.#newer.set(key, item);
  }
}

/**
 * Knows the messages that have crossed, so that none goes round: a group echoes what is sent to it, and two
 * bridges can close a ring. Filtering and cutting keep a message's sender, clock and time, so those name it.
 */
export class Echoes {
  readonly #origins = new Recent<object>();
  readonly #copies = new Recent<number>();

  /** Whether a message from `side` has crossed before. If not, it is remembered. */
  isEcho(side: object, { domain, originator, clock, timestamp }: MessageHeader, body: Uint8Array): boolean {
    const name = `${domain}\0${originator}\0${clock}\0${timestamp}`;
    if ((this.#origins.get(name) ?? side) !== side) return true;
    const copy = createHash('sha256').update(name).update(body).digest('base64');
    const now = performance.now();
    if (now - (this.#copies.get(copy) ?? -Infinity) < COPY_MILLISECONDS) return true;
    this.#origins.set(name, side);
    this.#copies.set(copy, now);
    return false;
  }
}
