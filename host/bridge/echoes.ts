import { createHash } from 'node:crypto';
import type { MessageHeader } from '../engine/core-codec.js';

/** Each table holds between this many entries and twice as many. */
const REMEMBERED = 16_384;
/** After this long, a copy is taken for the sender's own repetition and passes. */
const COPY_MILLISECONDS = 1000;
/** Each copy that passes doubles the wait up to this, so a ring whose way round is slower soon falls quiet too. */
const LONGEST_COPY_MILLISECONDS = 128_000;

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
  readonly #copies = new Recent<{ passedAt: number; wait: number }>();

  /** Whether a message from `side` has crossed before. If not, it is remembered. A filtered one has no header. */
  isEcho(side: object, header: MessageHeader | undefined, body: Uint8Array): boolean {
    const name = header && `${header.domain}\0${header.originator}\0${header.clock}\0${header.timestamp}`;
    const copy = createHash('sha256')
      .update(name ?? '')
      .update(body)
      .digest('base64');
    if ((this.#origins.get(name ?? copy) ?? side) !== side) return true;
    const now = performance.now();
    const last = this.#copies.get(copy);
    if (last && now - last.passedAt < last.wait) return true;
    const wait = last ? Math.min(2 * last.wait, LONGEST_COPY_MILLISECONDS) : COPY_MILLISECONDS;
    this.#origins.set(name ?? copy, side);
    this.#copies.set(copy, { passedAt: now, wait });
    return false;
  }
}
