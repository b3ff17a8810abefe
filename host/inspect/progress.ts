const QUIET_MS = 1000;
const TERMINAL_PERIOD_MS = 100;
const LOG_PERIOD_MS = 1000;
const CLEAR_LINE = '\r\x1b[K';

/** Tells standard error how much of a file has been read: in place on a terminal, else a line at a time. */
export class Progress {
  readonly #label: string;
  readonly #total: number;
  readonly #isForced: boolean;
  #due: number;
  #isOnScreen = false;

  constructor(label: string, total: number, isForced: boolean) {
    this.#label = label;
    this.#total = total;
    this.#isForced = isForced;
    this.#due = isForced ? 0 : performance.now() + QUIET_MS;
  }

  update(done: number): void {
    if (performance.now() >= this.#due) this.#show(done);
  }

  #show(done: number): void {
    const { isTTY } = process.stderr;
    this.#due = performance.now() + (isTTY ? TERMINAL_PERIOD_MS : LOG_PERIOD_MS);
    const line = `${this.#label}: ${Math.floor((100 * done) / this.#total)}% of ${(this.#total / 1e6).toFixed(1)} MB`;
    if (isTTY || this.#isForced) process.stderr.write(isTTY ? CLEAR_LINE + line : `${line}\n`);
    this.#isOnScreen = isTTY;
  }

  /** Call before anything else is printed. */
  hide(): void {
    if (this.#isOnScreen) process.stderr.write(CLEAR_LINE);
    this.#isOnScreen = false;
  }

  finish(): void {
    if (this.#isForced) this.#show(this.#total);
    this.hide();
  }
}
