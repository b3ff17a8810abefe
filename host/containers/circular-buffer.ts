import { Consumer, valuesOf, type Window } from './consumer.js';
import type { Kind, Kinds } from './kinds.js';
import { Slots } from './slots.js';

/** MADARA's CircularBuffer: the last `capacity` values from one producer. */
export class CircularBuffer<K extends Kind> extends Slots<K> implements Iterable<Kinds[K]> {
  #window(): Window<Kinds[K]> {
    const name = this.nameOf('index');
    const index = this.knowledge.describe(name) ? this.readAs('integer', name) : -1n;
    if (index < -1n || index >= Number.MAX_SAFE_INTEGER)
      throw new RangeError(`'${name}' holds ${index}, which is not from -1 to 2^53 - 2`);
    const total = Number(index) + 1;
    return { total, held: Math.min(total, this.capacity), at: (position) => this.slot(position) };
  }

  /** The number of values held. */
  get size(): number {
    return this.#window().held;
  }

  get latest(): Kinds[K] | undefined {
    const { total, held, at } = this.#window();
    return held > 0 ? at(total - 1) : undefined;
  }

  /** Overwrites the oldest values once the buffer is full. */
  add(...values: Kinds[K][]): void {
    const { capacity } = this;
    if (capacity === 0) throw new RangeError(`'${this.name}' has no capacity: give one when making it`);
    const { total } = this.#window();
    const elements = values.map((value, offset) =>
      this.element(this.nameOf((total + offset) % capacity), value),
    );
    this.store(...elements, ...this.fields({ size: capacity, index: total + values.length - 1 }));
  }

  /** A reader that starts from the first value ever added. */
  consumer(): Consumer<Kinds[K]> {
    return new Consumer(this, () => this.#window());
  }

  /** Oldest first. */
  [Symbol.iterator](): Iterator<Kinds[K]> {
    return valuesOf(this.#window());
  }
}
