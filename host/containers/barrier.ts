import type { KnowledgeBase } from '../knowledge-base.js';
import { isStopped, sleepUntil } from '../library/pacing.js';
import { checkNumber } from '../options/checks.js';
import { Group, type Membership } from './counter.js';
import { endOf, retry, type WaitLimits } from './waiting.js';

export interface BarrierOptions extends Membership {
  /** Seconds between resends while waiting. Default 0.1. */
  resendPeriod?: number;
}

/** On leaving: this many resends, and then this many periods in which no peer asks. */
const FAREWELL_PERIODS = 3;
const LONGEST_FAREWELL_SECONDS = 5;

/** MADARA's Barrier: no participant passes a round until all have reached it. */
export class Barrier extends Group {
  readonly #period: number;
  readonly #unsubscribe: () => void;
  /** The round that each peer has sent since the last answer. */
  readonly #heard = new Map<number, bigint>();
  #lastAsked = Number.NEGATIVE_INFINITY;
  #lastSent = Number.NEGATIVE_INFINITY;

  /** Starts at round 0, which is done. */
  constructor(knowledge: KnowledgeBase, name: string, options: BarrierOptions) {
    super(knowledge, name, options);
    this.#period = checkNumber('resendPeriod', options.resendPeriod ?? 0.1, 0.001) * 1000;
    if (!Number.isFinite(this.#period)) throw new RangeError('resendPeriod must be finite');
    this.store([this.nameOf(this.id), 0n]);
    const prefix = this.nameOf('');
    this.#unsubscribe = knowledge.subscribe((changed) => this.#hear(changed.slice(prefix.length)), {
      prefix,
    });
  }

  get round(): bigint {
    return this.read(this.nameOf(this.id));
  }

  /** The ids of the participants not known to have reached this agent's round. */
  get missing(): number[] {
    const { round } = this;
    return this.shares().flatMap((share, id) => (share < round ? [id] : []));
  }

  get isDone(): boolean {
    return this.missing.length === 0;
  }

  /** Enters the next round. */
  next(): void {
    this.#lastSent = performance.now();
    this.store([this.nameOf(this.id), this.round + 1n]);
  }

  /** Resends this agent's round until all have reached it. Gives false if the wait is ended first. */
  async wait(limits: WaitLimits = {}): Promise<boolean> {
    const { knowledge } = this;
    const end = endOf(limits);
    while (!isStopped([knowledge.closed, limits.signal])) {
      if (performance.now() >= this.#lastSent + this.#period) this.#announce();
      const pause = Math.min(this.#lastSent + this.#period, end);
      if (await retry(knowledge, this.nameOf(''), () => this.isDone || undefined, pause, limits.signal))
        return true;
      if (performance.now() >= end) break;
    }
    return false;
  }

  /** Stays until no peer seems to be waiting for this agent, for 5 seconds at most by default. */
  async close(limits: WaitLimits = {}): Promise<void> {
    const end = endOf({ maxWaitTime: limits.maxWaitTime ?? LONGEST_FAREWELL_SECONDS });
    const signals = [this.knowledge.closed, limits.signal];
    for (let count = 0; performance.now() < end && !isStopped(signals); ++count) {
      if (count < FAREWELL_PERIODS) this.#announce();
      else if (performance.now() > this.#lastAsked + FAREWELL_PERIODS * this.#period) break;
      await sleepUntil(Math.min(performance.now() + this.#period, end), signals);
    }
    if (!this.knowledge.closed.aborted) this.#unsubscribe();
  }

  #announce(): void {
    this.#lastSent = performance.now();
    this.#heard.clear();
    this.resend();
  }

  /**
   * A peer that repeats a round which this agent has reached may have lost the news, and is told again.
   * An answer looks like such a repeat too. It takes two to draw one, and none counts for a period
   * after it, so answers to answers come ever further apart and die out.
   */
  #hear(part: string): void {
    const id = Number(part);
    if (!/^\d+$/.test(part) || id === this.id || id >= this.participants) return;
    const theirs = this.read(this.nameOf(id));
    if (theirs <= 0n || theirs > this.round) return;
    this.#lastAsked = performance.now();
    if (this.#lastAsked < this.#lastSent + this.#period) return;
    if (this.#heard.get(id) === theirs) this.#announce();
    else this.#heard.set(id, theirs);
  }
}
