import type { Timer } from '../boards/bindings.js';

/** Nanoseconds are whole numbers in a double, which holds nine times this exactly. */
export const MOST_SECONDS = 1e6;

export const toNanoseconds = (seconds: number): number => Math.round(seconds * 1e9);
export const toSeconds = (nanoseconds: number): number => nanoseconds / 1e9;

/** Simulated time, in nanoseconds. Callbacks for one instant run in the order they were given. */
export class Scheduler implements Timer {
  // One binary heap, in three arrays so that comparing follows no pointers.
  readonly #times: number[] = [];
  readonly #orders: number[] = [];
  readonly #callbacks: (() => void)[] = [];
  #now = 0;
  #order = 0;

  now(): number {
    return this.#now;
  }

  at(time: number, callback: () => void): () => void {
    let isCancelled = false;
    this.add(time, () => isCancelled || callback());
    return () => {
      isCancelled = true;
    };
  }

  /** As `at`, for what is never cancelled. */
  add(time: number, callback: () => void): void {
    const due = Math.max(Math.ceil(time), this.#now);
    let place = this.#times.length;
    this.#put(place, due, this.#order, callback);
    for (; place > 0 && due < (this.#times[(place - 1) >> 1] as number); place = (place - 1) >> 1) {
      this.#move((place - 1) >> 1, place);
    }
    this.#put(place, due, this.#order++, callback);
  }

  /** Runs the next callback that is due by `limit`. If there is none, moves to `limit` and returns false. */
  step(limit: number): boolean {
    const time = this.#times[0];
    if (time === undefined || time > limit) {
      this.#now = Math.max(this.#now, limit);
      return false;
    }
    const callback = this.#callbacks[0] as () => void;
    this.#removeFirst();
    this.#now = time;
    callback();
    return true;
  }

  #removeFirst(): void {
    const last = this.#times.length - 1;
    let place = 0;
    for (let child = 1; child < last; child = 2 * place + 1) {
      if (child + 1 < last && this.#isBefore(child + 1, child)) ++child;
      if (!this.#isBefore(child, last)) break;
      this.#move(child, place);
      place = child;
    }
    this.#move(last, place);
    this.#times.pop();
    this.#orders.pop();
    this.#callbacks.pop();
  }

  #isBefore(a: number, b: number): boolean {
    const lead = (this.#times[b] as number) - (this.#times[a] as number);
    return lead > 0 || (lead === 0 && (this.#orders[a] as number) < (this.#orders[b] as number));
  }

  #move(from: number, to: number): void {
    this.#put(
      to,
      this.#times[from] as number,
      this.#orders[from] as number,
      this.#callbacks[from] as () => void,
    );
  }

  #put(place: number, time: number, order: number, callback: () => void): void {
    this.#times[place] = time;
    this.#orders[place] = order;
    this.#callbacks[place] = callback;
  }
}
