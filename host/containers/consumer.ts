import type { KnowledgeBase } from '../knowledge-base.js';
import { endOf, retry, type WaitLimits } from './waiting.js';

/** Of `total` values ever added, numbered from 0, the last `held` can still be read. */
export interface Window<Type> {
  total: number;
  held: number;
  at(position: number): Type;
}

export function* valuesOf<Type>({ total, held, at }: Window<Type>): Generator<Type> {
  for (let position = total - held; position < total; ++position) yield at(position);
}

/** Reads a circular buffer or a history once, oldest first. Its position is private: it writes nothing. */
export class Consumer<Type> implements Iterable<Type>, AsyncIterable<Type> {
  readonly #source: { knowledge: KnowledgeBase; name: string };
  readonly #window: () => Window<Type>;
  #position = 0;
  #dropped = 0;

  /** @internal */
  constructor(source: { knowledge: KnowledgeBase; name: string }, window: () => Window<Type>) {
    this.#source = source;
    this.#window = window;
  }

  /** Skips what has been overwritten. */
  #catchUp(): Window<Type> {
    const window = this.#window();
    // Only a producer that started again counts backwards.
    if (window.total < this.#position) this.#position = 0;
    const missed = Math.max(0, window.total - window.held - this.#position);
    this.#dropped += missed;
    this.#position += missed;
    return window;
  }

  #next(): { value: Type } | undefined {
    const { total, at } = this.#catchUp();
    return this.#position < total ? { value: at(this.#position++) } : undefined;
  }

  #waitForNext(limits: WaitLimits): Promise<{ value: Type } | undefined> {
    const { knowledge, name } = this.#source;
    return retry(knowledge, name, () => this.#next(), endOf(limits), limits.signal);
  }

  /** How many values can be read now. */
  get remaining(): number {
    return this.#catchUp().total - this.#position;
  }

  /** How many values were overwritten before they were read. */
  get dropped(): number {
    this.#catchUp();
    return this.#dropped;
  }

  /** The next value, waiting for one if need be. Gives `undefined` if the wait is ended. */
  async take(limits: WaitLimits = {}): Promise<Type | undefined> {
    return (await this.#waitForNext(limits))?.value;
  }

  /** Consumes the values that are there now. */
  *[Symbol.iterator](): Iterator<Type> {
    for (let next = this.#next(); next; next = this.#next()) yield next.value;
  }

  /** Consumes values as they come, until the knowledge base closes. */
  async *[Symbol.asyncIterator](): AsyncIterator<Type> {
    for (let next = await this.#waitForNext({}); next; next = await this.#waitForNext({})) yield next.value;
  }
}
