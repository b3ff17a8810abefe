import { isIndex } from './container.js';
import type { Kind, Kinds } from './kinds.js';
import { Slots } from './slots.js';
import { endOf, retry, type WaitLimits } from './waiting.js';

/** MADARA's Queue. Both ends write `N.count`, so two agents must not change it at the same time. */
export class Queue<K extends Kind> extends Slots<K> implements Iterable<Kinds[K]> {
  /** The number of values waiting. */
  get size(): number {
    return Math.max(0, Math.min(Number(this.readAs('integer', this.nameOf('count'))), this.capacity));
  }

  /** Whatever a peer wrote, this is one of the slots. */
  #position(end: 'head' | 'tail'): number {
    const slots = BigInt(this.capacity || 1);
    return Number(((this.readAs('integer', this.nameOf(end)) % slots) + slots) % slots);
  }

  /** Returns false, storing nothing, if the queue is full. */
  enqueue(value: Kinds[K]): boolean {
    const { size, capacity } = this;
    const tail = this.#position('tail');
    const element = this.element(this.nameOf(tail), value);
    if (size === capacity) return false;
    // `head` belongs to the consumer once there is one.
    const isNew = this.knowledge.describe(this.nameOf('head')) === undefined;
    const fields = {
      size: capacity,
      count: size + 1,
      tail: (tail + 1) % capacity,
      ...(isNew && { head: 0 }),
    };
    this.store(element, ...this.fields(fields));
    return true;
  }

  /** Removes the oldest value, or returns `undefined` if there is none. */
  dequeue(): Kinds[K] | undefined {
    const { size } = this;
    if (size === 0) return undefined;
    const head = this.#position('head');
    const value = this.slot(head);
    this.store(...this.fields({ count: size - 1, head: (head + 1) % this.capacity }));
    return value;
  }

  /** Removes the oldest value, waiting for one if need be. Gives `undefined` if the wait is ended. */
  async take(limits: WaitLimits = {}): Promise<Kinds[K] | undefined> {
    const attempt = () => (this.size > 0 ? { value: this.dequeue() } : undefined);
    return (await retry(this.knowledge, this.nameOf(''), attempt, endOf(limits), limits.signal))?.value;
  }

  /** The value that is `position` places from the front. */
  peek(position = 0): Kinds[K] | undefined {
    return isIndex(position, this.size) ? this.slot(this.#position('head') + position) : undefined;
  }

  clear(): void {
    this.store(...this.fields({ count: 0, head: this.#position('tail') }));
  }

  /** From the front, removing nothing. */
  *[Symbol.iterator](): Iterator<Kinds[K]> {
    for (let position = 0; position < this.size; ++position) yield this.peek(position) as Kinds[K];
  }
}
