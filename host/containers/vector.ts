import { checkInteger } from '../options/checks.js';
import { batch } from './batch.js';
import { Container, isIndex } from './container.js';
import type { Kind, Kinds } from './kinds.js';

/** `N.size` and a variable `N.<i>` for each element: MADARA's IntegerVector, StringVector and their kin. */
export class Vector<K extends Kind> extends Container<K> implements Iterable<Kinds[K]> {
  get size(): number {
    return this.readSize();
  }

  /** `undefined` outside the vector. */
  get(index: number): Kinds[K] | undefined {
    return isIndex(index, this.size) ? this.read(this.nameOf(index)) : undefined;
  }

  /** Throws a `RangeError` outside the vector. */
  set(index: number, value: Kinds[K]): void {
    const { size } = this;
    if (!isIndex(index, size)) throw new RangeError(`'${this.name}' of size ${size} has no element ${index}`);
    this.store(this.element(this.nameOf(index), value));
  }

  push(...values: Kinds[K][]): void {
    const { size } = this;
    const elements = values.map((value, offset) => this.element(this.nameOf(size + offset), value));
    this.store(...elements, this.#sizeEntry(size + values.length));
  }

  /** Elements past the new end are unset here, not on peers. */
  resize(size: number): void {
    batch(this.knowledge, () => {
      this.store(this.#sizeEntry(size));
      this.dropElements(([index = 0, ...deeper]) => deeper.length === 0 && index >= size);
    });
  }

  #sizeEntry(size: number): [string, bigint] {
    return [this.nameOf('size'), BigInt(checkInteger(`the size of '${this.name}'`, size, 0, this.maxSize))];
  }

  *[Symbol.iterator](): Iterator<Kinds[K]> {
    for (let index = 0; index < this.size; ++index) yield this.read(this.nameOf(index));
  }
}

/** An array `N.size` and a variable `N.<i>.<j>…` for each element: MADARA's Vector2D and Vector3D. */
export class Grid<K extends Kind> extends Container<K> implements Iterable<[number[], Kinds[K]]> {
  /** The size in each dimension. Empty until it is set. */
  get shape(): number[] {
    const name = this.nameOf('size');
    return this.#checkShape(name, [...this.readAs('integers', name).subarray(0, 4)]);
  }

  #checkShape(name: string, sizes: readonly bigint[]): number[] {
    if (sizes.length === 1 || sizes.length > 3) throw new RangeError(`'${name}' must hold 2 or 3 sizes`);
    const shape = sizes.map((size) => this.checkSize(name, size));
    if (shape.length > 0) this.checkSize(name, BigInt(volumeOf(shape)));
    return shape;
  }

  /** `undefined` outside the grid. */
  get(indices: readonly number[]): Kinds[K] | undefined {
    return isInside(indices, this.shape) ? this.read(this.nameOf(...indices)) : undefined;
  }

  /** Throws a `RangeError` outside the grid. */
  set(indices: readonly number[], value: Kinds[K]): void {
    const { shape } = this;
    if (!isInside(indices, shape))
      throw new RangeError(`'${this.name}' of shape [${shape}] has no element [${indices}]`);
    this.store(this.element(this.nameOf(...indices), value));
  }

  /** Elements outside the new shape are unset here, not on peers. */
  resize(shape: readonly number[]): void {
    const name = this.nameOf('size');
    checkInteger(`the number of dimensions of '${this.name}'`, shape.length, 2, 3);
    const sizes = shape.map((size) =>
      BigInt(checkInteger(`a size of '${this.name}'`, size, 0, this.maxSize)),
    );
    this.#checkShape(name, sizes);
    batch(this.knowledge, () => {
      this.store([name, BigInt64Array.from(sizes)]);
      this.dropElements((indices) => !isInside(indices, shape));
    });
  }

  /** Yields `[indices, value]`, with the last index changing fastest. */
  *[Symbol.iterator](): Iterator<[number[], Kinds[K]]> {
    const { shape } = this;
    const count = shape.length > 0 ? volumeOf(shape) : 0;
    for (let place = 0; place < count; ++place) {
      const indices = shape.map((size, axis) => Math.floor(place / volumeOf(shape.slice(axis + 1))) % size);
      yield [indices, this.read(this.nameOf(...indices))];
    }
  }
}

function volumeOf(shape: readonly number[]): number {
  return shape.reduce((product, size) => product * size, 1);
}

function isInside(indices: readonly number[], shape: readonly number[]): boolean {
  return (
    shape.length > 0 &&
    indices.length === shape.length &&
    indices.every((index, axis) => isIndex(index, shape[axis] ?? 0))
  );
}
