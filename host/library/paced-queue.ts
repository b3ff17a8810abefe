/** Timers are no finer than this, so a higher rate is kept by letting that much go in a burst. */
const BURST_MS = 2;
const LONGEST_TIMER_MS = 2 ** 31 - 1;
/** What an entry costs besides its bytes, so that tiny datagrams are bounded too. */
const ENTRY_BYTES = 128;

interface Entry {
  datagram: Uint8Array;
  source: string | undefined;
  gap: number;
  next?: Entry;
}

/** Lets datagrams through no faster than a rate, in order, without blocking. */
export class PacedQueue {
  readonly #deliver: (datagram: Uint8Array, source: string | undefined) => boolean;
  readonly #onEmpty: () => void;
  readonly #capacity: number;
  #first: Entry | undefined;
  #last: Entry | undefined;
  #bytes = 0;
  #due = 0;
  #timer: NodeJS.Timeout | undefined;
  #isPaced = true;

  /** If `deliver` returns false, the queue waits for `resume`. `onEmpty` follows the end of a backlog. */
  constructor(
    capacity: number,
    deliver: (datagram: Uint8Array, source: string | undefined) => boolean,
    onEmpty: () => void = () => {},
  ) {
    this.#capacity = capacity;
    this.#deliver = deliver;
    this.#onEmpty = onEmpty;
  }

  /** The capacity that holds `count` datagrams of `bytes` in all. */
  static capacityFor(count: number, bytes: number): number {
    return count * ENTRY_BYTES + bytes;
  }

  get isEmpty(): boolean {
    return this.#first === undefined;
  }

  /** `gap` is the milliseconds from this datagram to the next. Returns false if the queue is full. */
  push(datagram: Uint8Array, gap: number, source?: string): boolean {
    if (this.isEmpty && this.#tryDeliver(datagram, gap, source)) return true;
    if (this.#bytes >= this.#capacity) return false;
    const entry = { datagram: new Uint8Array(datagram), source, gap };
    if (this.#last) this.#last.next = entry;
    else this.#first = entry;
    this.#last = entry;
    this.#bytes += datagram.length + ENTRY_BYTES;
    return true;
  }

  #tryDeliver(datagram: Uint8Array, gap: number, source: string | undefined): boolean {
    const now = performance.now();
    if (this.#isPaced && now < this.#due) {
      this.#timer ??= setTimeout(() => this.resume(), Math.min(Math.ceil(this.#due - now), LONGEST_TIMER_MS));
      return false;
    }
    if (!this.#deliver(datagram, source)) return false;
    this.#due = Math.max(this.#due, now - BURST_MS) + gap;
    return true;
  }

  /** Delivers what is due. */
  resume(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    for (let entry = this.#first; entry; entry = this.#first) {
      if (!this.#tryDeliver(entry.datagram, entry.gap, entry.source)) return;
      // Delivery may have closed the knowledge base.
      if (this.#first !== entry) return;
      this.#first = entry.next;
      if (!this.#first) this.#last = undefined;
      this.#bytes -= entry.datagram.length + ENTRY_BYTES;
    }
    this.#onEmpty();
  }

  /** Delivers everything, now and from now on, without pause. */
  hurry(): void {
    this.#isPaced = false;
    if (!this.isEmpty) this.resume();
  }

  discard(): void {
    clearTimeout(this.#timer);
    this.#first = this.#last = this.#timer = undefined;
    this.#bytes = 0;
  }
}
