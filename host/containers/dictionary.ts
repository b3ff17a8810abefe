import { Container } from './container.js';
import type { Kind, Kinds } from './kinds.js';

/** Every variable `N.<key>`: MADARA's Map and, through `child`, its FlexMap. Keys come in byte order. */
export class Dictionary<K extends Kind> extends Container<K> implements Iterable<[string, Kinds[K]]> {
  get size(): number {
    return this.parts().length;
  }

  has(key: string | number): boolean {
    return this.knowledge.describe(this.nameOf(key)) !== undefined;
  }

  get(key: string | number): Kinds[K] | undefined {
    return this.has(key) ? this.read(this.nameOf(key)) : undefined;
  }

  set(key: string | number, value: Kinds[K]): void {
    this.store(this.element(this.nameOf(key), value));
  }

  /** Unsets a key here, not on peers. Returns whether it had a value. */
  delete(key: string | number): boolean {
    return this.knowledge.delete(this.nameOf(key));
  }

  /** In full, so `N.y.z` gives `y.z`. */
  keys(): string[] {
    return this.parts();
  }

  /** The keys one level deep, so `N.y.z` gives `y`. */
  children(): string[] {
    return [...new Set(this.parts().map((key) => key.split(this.delimiter, 1).join('')))];
  }

  /** The dictionary of the keys under `key`. The key may have a value of its own too. */
  child(key: string | number): Dictionary<K> {
    return new Dictionary(this.knowledge, this.nameOf(key), this.kind, { delimiter: this.delimiter });
  }

  *[Symbol.iterator](): Iterator<[string, Kinds[K]]> {
    for (const key of this.parts()) yield [key, this.read(this.nameOf(key))];
  }
}
