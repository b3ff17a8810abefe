import type { KnowledgeBase } from '../knowledge-base.js';
import { checkInteger } from '../options/checks.js';
import { Container, type LayoutOptions } from './container.js';
import type { Kind, Kinds } from './kinds.js';

export interface CapacityOptions extends Pick<LayoutOptions, 'maxSize'> {
  /** The number of slots, used unless `N.size` already gives one. */
  capacity?: number;
}

/** `N.size` slots `N.<i>`, used in a ring. Attaching writes nothing, so it cannot disturb a peer's. */
export abstract class Slots<K extends Kind> extends Container<K> {
  readonly #capacity: number;

  constructor(knowledge: KnowledgeBase, name: string, kind: K, options: CapacityOptions = {}) {
    super(knowledge, name, kind, { maxSize: options.maxSize });
    this.#capacity = checkInteger('capacity', options.capacity ?? 0, 0, this.maxSize);
  }

  get capacity(): number {
    return this.readSize() || this.#capacity;
  }

  /** @internal */
  protected slot(position: number): Kinds[K] {
    return this.read(this.nameOf(position % this.capacity));
  }

  /** @internal Entries for `store` that set the integers beside the slots. */
  protected fields(fields: Record<string, number>): [string, bigint][] {
    return Object.entries(fields).map(([field, value]) => [this.nameOf(field), BigInt(value)]);
  }
}
