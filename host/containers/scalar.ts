import type { KnowledgeBase } from '../knowledge-base.js';
import { checkChoice, checkInteger } from '../options/checks.js';
import { Container, type LayoutOptions } from './container.js';
import { checkValue, type Kind, type Kinds } from './kinds.js';

/** One variable: MADARA's Integer, Double and String. */
export class Scalar<K extends Kind> extends Container<K> {
  get value(): Kinds[K] {
    return this.read(this.name);
  }

  set value(value: Kinds[K]) {
    this.store(this.element(this.name, value));
  }

  /** @internal */
  protected override variables(): string[] {
    return [this.name];
  }
}

/** One array value: MADARA's NativeIntegerVector and NativeDoubleVector. Any change sends all of it. */
export class NativeVector<K extends 'integer' | 'double'> extends Container<K> implements Iterable<Kinds[K]> {
  constructor(knowledge: KnowledgeBase, name: string, kind: K, options?: Pick<LayoutOptions, 'maxSize'>) {
    super(knowledge, name, checkChoice('kind', kind, ['integer', 'double']), options);
  }

  #array(): BigInt64Array | Float64Array {
    const array = this.readAs(this.kind === 'integer' ? 'integers' : 'doubles', this.name);
    this.checkSize(this.name, BigInt(array.length));
    return array;
  }

  /** Stores the array cut or filled with zeros to `size`, with `values` put in from `start`. */
  #rewrite(size: number, start: number, values: readonly Kinds[K][]): void {
    checkInteger(`the size of '${this.name}'`, size, 0, this.maxSize);
    const array = this.kind === 'integer' ? new BigInt64Array(size) : new Float64Array(size);
    array.set(this.#array().subarray(0, size) as never);
    array.set(values.map((value) => checkValue(this.name, this.kind, value)) as never, start);
    this.store([this.name, array]);
  }

  get size(): number {
    return this.#array().length;
  }

  /** `undefined` outside the vector. */
  get(index: number): Kinds[K] | undefined {
    return this.#array()[index] as Kinds[K] | undefined;
  }

  /** Setting past the end grows the vector with zeros. */
  set(index: number, value: Kinds[K]): void {
    checkInteger(`an index of '${this.name}'`, index, 0, this.maxSize - 1);
    this.#rewrite(Math.max(this.size, index + 1), index, [value]);
  }

  push(...values: Kinds[K][]): void {
    const { size } = this;
    this.#rewrite(size + values.length, size, values);
  }

  resize(size: number): void {
    this.#rewrite(size, 0, []);
  }

  [Symbol.iterator](): Iterator<Kinds[K]> {
    return this.#array()[Symbol.iterator]() as Iterator<Kinds[K]>;
  }

  /** @internal */
  protected override variables(): string[] {
    return [this.name];
  }
}
