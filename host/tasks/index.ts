// Periodic tasks: what MADARA's Threader does, on the event loop.

import type { KnowledgeBase, LogicSource } from '../knowledge-base.js';
import { asError } from '../library/listeners.js';
import { isStopped, LONGEST_BACKLOG_MS, SLICE_MS, type StopSignals, sleepUntil } from '../library/pacing.js';
import { checkKeys, checkNumber } from '../options/checks.js';

/** KaRL, or a function. If that returns a promise, the run lasts until it settles. */
export type Work = LogicSource | ((task: Task) => unknown);

export interface TaskOptions {
  /** Runs a second. 0 is flat out. Omitted or negative, the task runs once. */
  hertz?: number;
  /** Wait for `resume` before the first run. */
  paused?: boolean;
  /** Stops the task. */
  signal?: AbortSignal;
  /** Takes what a run throws. Default: the knowledge base's `onError`. */
  onError?: (error: Error) => void;
}

/** Times are in seconds, and 0 before the first run ends. */
export interface TaskStatistics {
  runs: number;
  /** The runs that threw. */
  failures: number;
  lastDuration: number;
  minDuration: number;
  maxDuration: number;
  meanDuration: number;
}

/** Starts when it is made, and ends on `stop`, on its signal, or when the knowledge base closes. */
export class Task {
  /** Resolves when the task has ended and its last run is over. It rejects only if `onError` throws. */
  readonly finished: Promise<void>;

  readonly #work: (task: Task) => unknown;
  readonly #onError: (error: Error) => void;
  readonly #stop = new AbortController();
  readonly #signals: StopSignals;
  readonly #statistics: TaskStatistics = {
    runs: 0,
    failures: 0,
    lastDuration: 0,
    minDuration: 0,
    maxDuration: 0,
    meanDuration: 0,
  };
  /** Cuts a sleep short when the schedule changes. */
  #wake = new AbortController();
  #hertz: number;
  #isPaused: boolean;
  #isFinished = false;
  /** When the latest run was due. Deadlines count from it, so the rate does not drift. */
  #lastDue: number | undefined;
  #running: Promise<void> | undefined;

  constructor(knowledge: KnowledgeBase, work: Work, options: TaskOptions = {}) {
    checkKeys('a task', options, ['hertz', 'paused', 'signal', 'onError']);
    this.#hertz = checkNumber('hertz', options.hertz ?? -1);
    this.#isPaused = options.paused ?? false;
    this.#onError = options.onError ?? knowledge.agent.onError;
    this.#signals = [this.#stop.signal, knowledge.closed, options.signal];
    // Logic that does not compile is the caller's error, not one for every run.
    const compiled = typeof work === 'string' ? knowledge.compile(work) : work;
    this.#work = typeof compiled === 'function' ? compiled : () => knowledge.evaluate(compiled);
    this.finished = this.#loop().finally(() => {
      this.#isFinished = true;
    });
  }

  get state(): 'active' | 'paused' | 'finished' {
    if (this.#isFinished) return 'finished';
    return this.#isPaused ? 'paused' : 'active';
  }

  get statistics(): TaskStatistics {
    return { ...this.#statistics };
  }

  get hertz(): number {
    return this.#hertz;
  }

  /** The next run comes one new period after the last. A negative rate ends a task that has run. */
  set hertz(hertz: number) {
    this.#hertz = checkNumber('hertz', hertz);
    // Runs that the new rate would have made in the past are not owed.
    if (this.#lastDue !== undefined)
      this.#lastDue = Math.max(this.#lastDue, performance.now() - this.#period);
    this.#wake.abort();
  }

  /** No run starts after this call. Resolves when the one under way, if any, is over. */
  async pause(): Promise<void> {
    this.#isPaused = true;
    await this.#running;
  }

  /** The task keeps its schedule, less the runs that fell in the pause. */
  resume(): void {
    if (!this.#isPaused) return;
    this.#isPaused = false;
    const period = this.#period;
    const now = performance.now();
    if (this.#lastDue !== undefined) this.#lastDue = period ? now - ((now - this.#lastDue) % period) : now;
    this.#wake.abort();
  }

  /** No run starts after this call. Returns `finished`, which a run must not itself wait for. */
  stop(): Promise<void> {
    this.#stop.abort();
    return this.finished;
  }

  get #period(): number {
    return this.#hertz > 0 ? 1000 / this.#hertz : 0;
  }

  async #loop(): Promise<void> {
    // The first slice is already over, so no run starts before the constructor returns.
    let sliceEnd = 0;
    while (!isStopped(this.#signals) && (this.#hertz >= 0 || this.#lastDue === undefined)) {
      const now = performance.now();
      const due = this.#lastDue === undefined ? now : this.#lastDue + this.#period;
      if (this.#isPaused || now < due || now >= sliceEnd) {
        this.#wake = new AbortController();
        await sleepUntil(this.#isPaused ? Number.POSITIVE_INFINITY : due, [
          ...this.#signals,
          this.#wake.signal,
        ]);
        sliceEnd = performance.now() + SLICE_MS;
      } else {
        this.#lastDue = this.#period === 0 || now - due > LONGEST_BACKLOG_MS ? now : due;
        this.#running = this.#run(now);
        await this.#running;
      }
    }
  }

  async #run(start: number): Promise<void> {
    const statistics = this.#statistics;
    try {
      await this.#work(this);
    } catch (error) {
      ++statistics.failures;
      this.#onError(asError(error));
    }
    const duration = (performance.now() - start) / 1000;
    statistics.lastDuration = duration;
    statistics.minDuration = statistics.runs ? Math.min(statistics.minDuration, duration) : duration;
    statistics.maxDuration = Math.max(statistics.maxDuration, duration);
    statistics.meanDuration += (duration - statistics.meanDuration) / ++statistics.runs;
  }
}
