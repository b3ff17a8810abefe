import type { Timer } from '../boards/bindings.js';

/** Nanoseconds are whole numbers in a double, which holds nine times this exactly. */
export const MOST_SECONDS = 1e6;

export const toNanoseconds = (seconds: number): number => Math.round(seconds * 1e9);
export const toSeconds = (nanoseconds: number): number => nanoseconds / 1e9;

interface Entry {
  time: number;
  order: number;
  run: (() => void) | undefined;
}

const isBefore = (a: Entry, b: Entry): boolean => a.time < b.time || (a.time === b.time && a.order < b.order);

/** Simulated time, in nanoseconds. Callbacks for one instant run in the order they were given. */
export class Scheduler implements Timer {
  readonly #heap: Entry[] = [];
  #now = 0;
  #order = 0;

  now(): number {
    return this.#now;
  }

  at(time: number, callback: () => void): () => void {
    const entry = this.add(time, callback);
    return () => {
      entry.run = undefined;
    };
  }

  /** As `at`, for what is never cancelled. */
  add(time: number, run: () => void): Entry {
    const entry = { time: Math.max(Math.ceil(time), this.#now), order: this.#order++, run };
    const heap = this.#heap;
    let place = heap.length;
    for (; place > 0 && isBefore(entry, heap[(place - 1) >> 1] as Entry); place = (place - 1) >> 1) {
      heap[place] = heap[(place - 1) >> 1] as Entry;
    }
    heap[place] = entry;
    return entry;
  }

  /** Runs the next callback that is due by `limit`. If there is none, moves to `limit` and returns false. */
  step(limit: number): boolean {
    const first = this.#heap[0];
    if (first === undefined || first.time > limit) {
      this.#now = Math.max(this.#now, limit);
      return false;
    }
    this.#removeFirst();
    this.#now = first.time;
    first.run?.();
    return true;
  }

  #removeFirst(): void {
    const heap = this.#heap;
    const last = heap.pop() as Entry;
    if (heap.length === 0) return;
    let place = 0;
    for (let child = 1; child < heap.length; child = 2 * place + 1) {
      if (child + 1 < heap.length && isBefore(heap[child + 1] as Entry, heap[child] as Entry)) ++child;
      if (!isBefore(heap[child] as Entry, last)) break;
      heap[place] = heap[child] as Entry;
      place = child;
    }
    heap[place] = last;
  }
}
