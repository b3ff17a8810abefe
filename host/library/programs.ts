// Who holds the core's compiled programs: a cache for logic given as text, and handles for the rest.

import type { Logic } from '../engine/core-logic.js';

/** Logic compiled for one knowledge base. */
export class CompiledLogic {
  readonly text: string;
  /** The name that errors give for it. */
  readonly origin: string | undefined;
  /** @internal 0 once disposed. */
  program: number;
  /** @internal */
  readonly owner: Programs;

  /** @internal */
  constructor(owner: Programs, program: number, text: string, origin: string | undefined) {
    this.owner = owner;
    this.program = program;
    this.text = text;
    this.origin = origin;
  }

  /** Frees its memory now rather than when it is garbage collected. */
  dispose(): void {
    this.owner.dispose(this);
  }
}

const MOST_CACHED = 1024;

/** Roughly the bytes that a text takes once compiled. */
function costOf(text: string): number {
  return 256 + 16 * text.length;
}

export class Programs {
  readonly #logic: Logic;
  readonly #cache = new Map<string, number>();
  readonly #budget: number;
  #cost = 0;
  #isClosed = false;
  readonly #collector = new FinalizationRegistry<number>((program) => this.#release(program));

  constructor(logic: Logic, memoryLimit: number) {
    this.#logic = logic;
    this.#budget = memoryLimit / 16;
  }

  #release(program: number): void {
    if (!this.#isClosed) this.#logic.release(program);
  }

  compile(text: string, origin: string | undefined): CompiledLogic {
    const compiled = new CompiledLogic(this, this.#logic.compile(text, origin), text, origin);
    this.#collector.register(compiled, compiled.program, compiled);
    return compiled;
  }

  dispose(compiled: CompiledLogic): void {
    if (!this.#collector.unregister(compiled)) return;
    this.#release(compiled.program);
    compiled.program = 0;
  }

  /** The program for some logic. One from the cache is valid until the next call of this. */
  resolve(logic: string | CompiledLogic): number {
    if (typeof logic === 'string') return this.#cache.get(logic) ?? this.#compileIntoCache(logic);
    if (logic?.owner === this && logic.program !== 0) return logic.program;
    throw new TypeError('logic must be text, or compiled by this knowledge base and not disposed');
  }

  #compileIntoCache(text: string): number {
    this.#evictUntil(this.#budget - costOf(text), MOST_CACHED - 1);
    const program = this.#logic.compile(text);
    this.#cache.set(text, program);
    this.#cost += costOf(text);
    return program;
  }

  #evictUntil(cost: number, count: number): void {
    for (const [text, program] of this.#cache) {
      if (this.#cost <= cost && this.#cache.size <= count) return;
      this.#cache.delete(text);
      this.#cost -= costOf(text);
      this.#release(program);
    }
  }

  clearCache(): void {
    this.#evictUntil(0, 0);
  }

  close(): void {
    this.#isClosed = true;
    this.clearCache();
  }
}
