const REDRAW_MS = 100;
const BAR_COLUMNS = 30;
const ERASE_LINE = '\r\x1b[K';

/** A bar on standard error, if that is a terminal. A run that is over at once never shows it. */
export class ProgressBar {
  readonly #isWanted: boolean;
  #drawnAt = performance.now();
  #isShown = false;

  constructor(isWanted: boolean) {
    this.#isWanted = isWanted && process.stderr.isTTY && process.env.TERM !== 'dumb';
  }

  show(fraction: number, label: string): void {
    if (!this.#isWanted || performance.now() < this.#drawnAt + REDRAW_MS) return;
    this.#drawnAt = performance.now();
    this.#isShown = true;
    const bar = '#'.repeat(Math.floor(fraction * BAR_COLUMNS)).padEnd(BAR_COLUMNS, '-');
    const line = `[${bar}] ${String(Math.floor(fraction * 100)).padStart(3)}%  ${label}`;
    // A line that wraps cannot be erased.
    process.stderr.write(ERASE_LINE + line.slice(0, (process.stderr.columns || 80) - 1));
  }

  /** Makes way for other output. */
  hide(): void {
    if (this.#isShown) process.stderr.write(ERASE_LINE);
    this.#isShown = false;
  }
}
