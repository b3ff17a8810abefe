import { setMaxListeners } from 'node:events';
import { sleepUntil } from '../library/pacing.js';
import type { LifeCycle, Stop } from './life-cycle.js';
import { WaitError } from './member.js';
import { compileLogic } from './plan.js';
import { SHORT_GRACE, SIGKILL } from './program.js';

/** A step's own signal, which its kill time, its kill condition or a failure of its logic aborts. */
export class Limit {
  readonly #life: LifeCycle;
  readonly #controller = new AbortController();
  readonly #ended = new AbortController();
  readonly signal = this.#controller.signal;
  #watching: Promise<void> | undefined;
  #failure: unknown;

  constructor(life: LifeCycle) {
    this.#life = life;
    setMaxListeners(0, this.signal);
  }

  start(): void {
    const { member, step } = this.#life;
    const { killTime, killWhen, signal = SIGKILL, grace = Infinity, name } = step;
    const stops = [this.#ended.signal];
    const stop = (cause: string): void => {
      if (!this.#ended.signal.aborted) this.#controller.abort({ signal, grace, cause } satisfies Stop);
    };
    // As in the original, 0 is no limit.
    if (killTime) {
      sleepUntil(performance.now() + killTime * 1000, stops).then(() =>
        stop(`the kill time of ${name}, ${killTime} s`),
      );
    }
    if (!killWhen) return;
    this.#watching = member
      .condition(compileLogic(member.knowledge, killWhen), killWhen.text, { timeout: undefined, stops })
      .then(
        () => stop(`the kill condition of ${name}`),
        (error) => {
          if (!(error instanceof WaitError)) this.#fail(error);
        },
      );
  }

  #fail(error: unknown): void {
    this.#failure ??= error;
    this.#controller.abort({
      signal: SIGKILL,
      grace: SHORT_GRACE,
      cause: 'an error in logic',
    } satisfies Stop);
  }

  /** Evaluates the post-launch logic. If that fails, the work is stopped, and `end` throws. */
  postLaunch(): void {
    try {
      this.#life.evaluate('postlaunch');
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Call it when the work has ended. */
  async end(): Promise<void> {
    this.#ended.abort();
    await this.#watching;
    if (this.#failure) throw this.#failure;
  }
}
