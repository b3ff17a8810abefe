import type { Value } from '../engine/value.js';
import type { KnowledgeBase } from '../knowledge-base.js';
import { checkChoice, checkInteger } from '../options/checks.js';
import { batch } from './batch.js';
import { checkValue, convert, KINDS, type Kind, type Kinds } from './kinds.js';

export interface LayoutOptions {
  /** Joins the container's name to an index or key. Default `'.'`. */
  delimiter?: string;
  /** The most elements. A larger size, from a peer or the caller, is a `RangeError`. Default 1,000,000. */
  maxSize?: number;
}

const USUAL_MAX_SIZE = 1_000_000;

/** A typed view of variables. It keeps no copy of them, so it always shows what peers last sent. */
export abstract class Container<K extends Kind> {
  readonly knowledge: KnowledgeBase;
  readonly name: string;
  readonly kind: K;
  /** @internal */
  protected readonly delimiter: string;
  /** @internal */
  protected readonly maxSize: number;

  constructor(knowledge: KnowledgeBase, name: string, kind: K, options: LayoutOptions = {}) {
    const { delimiter = '.', maxSize = USUAL_MAX_SIZE } = options;
    if (typeof name !== 'string' || name === '') throw new TypeError('a container needs a name');
    if (typeof delimiter !== 'string' || delimiter === '') throw new TypeError('delimiter must be some text');
    this.knowledge = knowledge;
    this.name = name;
    this.kind = checkChoice('kind', kind, Object.keys(KINDS));
    this.delimiter = delimiter;
    this.maxSize = checkInteger('maxSize', maxSize, 0, 2 ** 31 - 1);
  }

  /** Sends this container's variables again, for a peer that joined late or lost them. */
  resend(): void {
    // Marking ignores the rule that keeps locals at home.
    if (this.name.startsWith('.')) return;
    batch(this.knowledge, () => {
      for (const name of this.variables()) this.knowledge.agent.variables.touch(name);
    });
  }

  /** @internal The variables that `resend` sends. */
  protected variables(): string[] {
    return this.parts().map((part) => this.nameOf(part));
  }

  /** @internal What follows the name and delimiter, for each variable that has a value. */
  protected parts(): string[] {
    const { variables } = this.knowledge.agent;
    const prefix = this.nameOf('');
    return variables.sorted(prefix).map((variable) => variables.nameAt(variable).slice(prefix.length));
  }

  /** @internal */
  protected nameOf(...parts: readonly (string | number)[]): string {
    return [this.name, ...parts].join(this.delimiter);
  }

  /** @internal */
  protected readAs<Wanted extends Kind>(kind: Wanted, name: string): Kinds[Wanted] {
    return convert(this.knowledge.agent, kind, this.knowledge.get(name));
  }

  /** @internal */
  protected read(name: string): Kinds[K] {
    return this.readAs(this.kind, name);
  }

  /** @internal Peers write sizes, so none is trusted. */
  protected checkSize(name: string, size: bigint): number {
    if (size >= 0n && size <= this.maxSize) return Number(size);
    throw new RangeError(
      `'${name}' holds the size ${size}, which is not from 0 to maxSize (${this.maxSize})`,
    );
  }

  /** @internal */
  protected readSize(): number {
    const name = this.nameOf('size');
    return this.checkSize(name, this.readAs('integer', name));
  }

  /** @internal Stores every entry before anything is sent or any subscriber hears. */
  protected store(...entries: readonly (readonly [string, Value])[]): void {
    const { agent } = this.knowledge;
    batch(this.knowledge, () => {
      for (const [name, value] of entries) agent.variables.set(name, value, agent.modeFor(undefined));
    });
  }

  /** @internal An entry for `store`, with its type checked. */
  protected element(name: string, value: Kinds[K]): [string, Value] {
    return [name, checkValue(name, this.kind, value)];
  }

  /** @internal Unsets the elements for which `isDropped` holds, here and not on peers. */
  protected dropElements(isDropped: (indices: number[]) => boolean): void {
    for (const part of this.parts()) {
      const indices = part.split(this.delimiter);
      if (indices.every((index) => /^\d+$/.test(index)) && isDropped(indices.map(Number))) {
        this.knowledge.agent.variables.delete(this.nameOf(part));
      }
    }
  }
}

export function isIndex(index: number, size: number): boolean {
  return Number.isInteger(index) && index >= 0 && index < size;
}
