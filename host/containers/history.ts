import type { KnowledgeBase } from '../knowledge-base.js';
import { Consumer, valuesOf, type Window } from './consumer.js';
import { convert, type Kind, type Kinds } from './kinds.js';
import { Scalar } from './scalar.js';

/** A variable that keeps its last `capacity` values. The capacity is not shared: each agent sets its own. */
export class History<K extends Kind> extends Scalar<K> implements Iterable<Kinds[K]> {
  constructor(knowledge: KnowledgeBase, name: string, kind: K, options: { capacity?: number } = {}) {
    super(knowledge, name, kind);
    if (options.capacity !== undefined) knowledge.setHistoryCapacity(name, options.capacity);
  }

  #window(): Window<Kinds[K]> {
    const { values, total } = this.knowledge.history(this.name);
    const first = total - values.length;
    return {
      total,
      held: values.length,
      at: (position) => convert(this.knowledge.agent, this.kind, values[position - first]),
    };
  }

  /** The number of values held. */
  get size(): number {
    return this.#window().held;
  }

  /** A reader that starts from the first value ever kept. */
  consumer(): Consumer<Kinds[K]> {
    return new Consumer(this, () => this.#window());
  }

  /** Oldest first. */
  [Symbol.iterator](): Iterator<Kinds[K]> {
    return valuesOf(this.#window());
  }
}
