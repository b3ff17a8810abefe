/** So many datagrams of a tick go alone. A sender slower than this is never kept waiting. */
const UNBATCHED = 16;
const MOST_DATAGRAMS = 32;
/** The system cuts a train only into pieces that need no IP fragments, and this fits common links. */
const LONGEST_DATAGRAM = 1200;

/** Those whose tick has not ended. After `process.exit` it never does. */
const boarding = new Set<Train>();
process.on('exit', () => {
  for (const train of boarding) train.depart();
});

/** Joins a burst's datagrams of equal length, so that they pass through the network stack as one. */
export class Train {
  readonly #bytes = new Uint8Array(MOST_DATAGRAMS * LONGEST_DATAGRAM);
  readonly #dispatch: (bytes: Uint8Array, length: number) => void;
  #length = 0;
  #count = 0;
  #offeredThisTick = 0;

  constructor(dispatch: (bytes: Uint8Array, length: number) => void) {
    this.#dispatch = dispatch;
  }

  /** Returns whether it took a copy of the datagram, which then leaves by the end of this tick. */
  board(datagram: Uint8Array): boolean {
    if (this.#offeredThisTick++ === 0) {
      boarding.add(this);
      queueMicrotask(this.#endTick);
    }
    const { length } = datagram;
    if (this.#offeredThisTick <= UNBATCHED || length === 0 || length > LONGEST_DATAGRAM) return false;
    if (length !== this.#length) this.depart();
    this.#length = length;
    this.#bytes.set(datagram, this.#count * length);
    if (++this.#count === MOST_DATAGRAMS) this.depart();
    return true;
  }

  depart(): void {
    if (this.#count === 0) return;
    const bytes = this.#bytes.subarray(0, this.#count * this.#length);
    this.#count = 0;
    this.#dispatch(bytes, this.#length);
  }

  readonly #endTick = (): void => {
    this.#offeredThisTick = 0;
    boarding.delete(this);
    this.depart();
  };
}
