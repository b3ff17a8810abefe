/** How long a cause stays quiet after it was reported. The counters miss nothing. */
const QUIET_NS = 60e9;

/** Reports failures that traffic can repeat without end, so that a peer cannot fill the log. */
export class Reporter {
  readonly #onError: (error: Error) => void;
  readonly #now: () => number;
  readonly #lastReported = new Map<string, number>();

  constructor(onError: (error: Error) => void, now: () => number) {
    this.#onError = onError;
    this.#now = now;
  }

  /** `cause` must come from a small, fixed set. */
  report(cause: string, error: () => Error): void {
    const now = this.#now();
    const last = this.#lastReported.get(cause);
    if (last !== undefined && now - last < QUIET_NS) return;
    this.#lastReported.set(cause, now);
    this.#onError(error());
  }
}
