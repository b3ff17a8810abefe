// The one network agent behind any number of participants in a process. It makes their writes survive
// loss: it repeats each one, asks peers for what a wait lacks, and answers their questions.

import type { Value } from '../engine/value.js';
import { KnowledgeBase } from '../knowledge-base.js';
import { asError } from '../library/listeners.js';
import type { KnowledgeBaseOptions } from '../library/options.js';
import { sleepUntil } from '../library/pacing.js';
import { isShared, QUESTION, Restater } from './restate.js';

const TICK_MS = 20;
/** At 20% loss, all 11 copies of a write are lost once in 50 million. */
const REPEATS = 10;
/** A peer that is still behind asks again within this time. */
const LINGER_MS = 300;
const LONGEST_FAREWELL_MS = 3000;
const MOST_NAMES_ASKED = 32;
/** A question cannot list names that logic works out as it runs, so each also draws the latest own writes. */
const MOST_NAMES_VOLUNTEERED = 64;
const VOLUNTEER_PERIOD_MS = 200;

export class Exchange {
  readonly knowledge: KnowledgeBase;
  readonly #restater: Restater | undefined;
  /** The names written here, the latest last. */
  readonly #written = new Set<string>();
  /** How many more times each name is to be sent. */
  readonly #owed = new Map<string, number>();
  readonly #wanted = new Set<string>();
  #isAsking = false;
  #timer: NodeJS.Timeout | undefined;
  #lastNeeded = Number.NEGATIVE_INFINITY;
  #lastVolunteered = Number.NEGATIVE_INFINITY;

  private constructor(knowledge: KnowledgeBase, isNetworked: boolean) {
    this.knowledge = knowledge;
    if (!isNetworked) return;
    this.#restater = new Restater(knowledge);
    knowledge.onMessage(({ records }) => {
      for (const [name, value] of records)
        if (name === QUESTION && typeof value === 'string') this.#answer(value);
    });
  }

  static async open(options: KnowledgeBaseOptions): Promise<Exchange> {
    return new Exchange(await KnowledgeBase.create(options), options.transport !== undefined);
  }

  /** Stores and sends the values as one message. What is rewritten every moment needs no repeats. */
  write(values: ReadonlyMap<string, Value>, { isRepeated = true } = {}): void {
    const { knowledge } = this;
    // A process that starts late has heard nothing yet, and would have its writes refused as stale.
    knowledge.clock = BigInt(Date.now());
    for (const [name, value] of values) {
      knowledge.set(name, value, { delaySendingModifieds: true });
      this.#written.delete(name);
      this.#written.add(name);
      if (isRepeated) this.#owe(name, REPEATS);
    }
    knowledge.send();
  }

  /** Asks peers for any of `names` of which they hold a later value. */
  ask(names: readonly string[]): void {
    if (!this.#restater) return;
    for (const name of names) if (isShared(name)) this.#wanted.add(name);
    this.#isAsking = true;
    this.#schedule();
  }

  /** Sends every global again, and resolves when the last repeat has left. */
  async restateAll(): Promise<void> {
    for (const [name] of this.knowledge.entries()) if (isShared(name)) this.#owe(name, REPEATS + 1);
    await sleepUntil(performance.now() + (this.#restater ? (REPEATS + 2) * TICK_MS : 0), []);
  }

  /** Stays until the last writes have been repeated, and no peer seems to lack anything held here. */
  async close(): Promise<void> {
    const end = performance.now() + LONGEST_FAREWELL_MS;
    const isNeeded = () => this.#owed.size > 0 || performance.now() < this.#lastNeeded + LINGER_MS;
    while (isNeeded() && performance.now() < end) await sleepUntil(performance.now() + TICK_MS, []);
    clearTimeout(this.#timer);
    await this.knowledge.close();
  }

  #owe(name: string, times: number): void {
    if (!this.#restater) return;
    this.#owed.set(name, Math.max(times, this.#owed.get(name) ?? 0));
    this.#schedule();
  }

  /** A question has a line for each name: the clock of the asker's value or -1, a space, and the name. */
  #answer(question: string): void {
    const now = performance.now();
    for (const line of question.split('\n', MOST_NAMES_ASKED)) {
      const [, theirs, name = ''] = /^(-1|\d{1,20}) (.+)$/.exec(line) ?? [];
      if (theirs === undefined || !isShared(name) || this.#clockOf(name) <= BigInt(theirs)) continue;
      this.#lastNeeded = now;
      this.#owe(name, 1);
    }
    if (now < this.#lastVolunteered + VOLUNTEER_PERIOD_MS) return;
    this.#lastVolunteered = now;
    for (const name of [...this.#written].slice(-MOST_NAMES_VOLUNTEERED)) this.#owe(name, 1);
  }

  #clockOf(name: string): bigint {
    return this.knowledge.describe(name)?.clock ?? -1n;
  }

  #schedule(): void {
    if (this.knowledge.closed.aborted) return;
    this.#timer ??= setTimeout(() => {
      this.#timer = undefined;
      try {
        this.#repeat();
        this.#sendQuestion();
      } catch (error) {
        this.knowledge.agent.onError(asError(error));
      }
    }, TICK_MS);
  }

  #repeat(): void {
    const names = [...this.#owed.keys()];
    for (const [name, times] of this.#owed) {
      if (times > 1) this.#owed.set(name, times - 1);
      else this.#owed.delete(name);
    }
    if (this.#owed.size > 0) this.#schedule();
    if (names.length > 0) this.#restater?.restate(names);
  }

  #sendQuestion(): void {
    if (!this.#isAsking) return;
    this.#isAsking = false;
    // The rest stay at the head of the set, for the next question.
    const names = [...this.#wanted].slice(0, MOST_NAMES_ASKED);
    for (const name of names) this.#wanted.delete(name);
    const question = names.map((name) => `${this.#clockOf(name)} ${name}`).join('\n');
    this.#restater?.send({ clock: 0n, quality: 0, records: [[QUESTION, question]] });
  }
}
