// Reading a scenario's values, with errors that name their place.

import { type Place, quote } from '../engine/karl-error.js';

export type Path = readonly (string | number)[];

/** The file that a scenario came from. */
export interface Source {
  path: string;
  locate(path: Path): Place;
}

/** A symbol, so that it survives `{ ...scenario, seed }` and is no key that a file could set. */
export const SOURCE = Symbol('source');

/** A scenario that cannot be run. One from a file has its line and column. */
export class ScenarioError extends Error {
  override readonly name = 'ScenarioError';
  /** The cause, without the line and column. */
  readonly reason: string;
  readonly origin?: string;
  readonly line?: number;
  readonly column?: number;
  readonly sourceLine?: string;

  /** @internal */
  constructor(reason: string, origin?: string, place?: Place) {
    super(place ? `${origin}:${place.line}:${place.column}: ${reason}` : reason);
    this.reason = reason;
    this.origin = origin;
    this.line = place?.line;
    this.column = place?.column;
    this.sourceLine = place?.sourceLine;
  }
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quote(value);
  if (typeof value !== 'object' || value === null) return String(value);
  return Array.isArray(value) ? 'a list' : 'an object';
}

/** A value and where it stands. Each reader takes the value to use if it is absent. */
export class Field {
  readonly value: unknown;
  readonly source: Source | undefined;
  readonly #path: Path;

  constructor(value: unknown, source?: Source, path: Path = []) {
    this.value = value;
    this.source = source;
    this.#path = path;
  }

  /** Such as `groups[0].logic`. */
  get name(): string {
    const steps = this.#path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${step}`));
    return steps.join('').slice(1) || 'the scenario';
  }

  get isGiven(): boolean {
    return this.value !== undefined;
  }

  fail(reason: string): never {
    throw new ScenarioError(`${this.name}: ${reason}`, this.source?.path, this.source?.locate(this.#path));
  }

  expected(what: string): never {
    this.fail(this.isGiven ? `expected ${what}, not ${shown(this.value)}` : `missing; expected ${what}`);
  }

  get(key: string | number): Field {
    const value = (this.value as Record<string | number, unknown> | undefined)?.[key];
    return new Field(value, this.source, [...this.#path, key]);
  }

  /** The keys of an object, which must all be `known` if that is given. */
  keys(known?: readonly string[]): string[] {
    const { value = {} } = this;
    if (typeof value !== 'object' || value === null || Array.isArray(value)) this.expected('an object');
    const keys = Object.keys(value).filter((key) => this.get(key).isGiven);
    const stray = known && keys.find((key) => !known.includes(key));
    if (stray !== undefined) this.get(stray).fail(`unknown key; expected one of ${known?.join(', ')}`);
    return keys;
  }

  /** Which of several shapes an object has. Each is named after one key, and lists its others. */
  variant<Kind extends string>(shapes: Record<Kind, readonly string[]>): Kind {
    const [kind, ...others] = this.keys().filter((key) => Object.hasOwn(shapes, key)) as Kind[];
    if (kind === undefined || others.length > 0)
      this.fail(`expected exactly one of the keys ${Object.keys(shapes).join(', ')}`);
    this.keys([kind, ...shapes[kind]]);
    return kind;
  }

  list(): Field[] {
    const { value = [] } = this;
    if (!Array.isArray(value)) this.expected('a list');
    return Array.from(value, (_, index) => this.get(index));
  }

  oneOrMore(): Field[] {
    return Array.isArray(this.value) || !this.isGiven ? this.list() : [this];
  }

  pair(): [Field, Field] {
    if (this.list().length !== 2) this.fail('expected a list of two');
    return [this.get(0), this.get(1)];
  }

  number(lowest: number, highest: number, usual?: number): number {
    const { value = usual } = this;
    if (typeof value === 'number' && value >= lowest && value <= highest) return value;
    this.expected(`a number from ${lowest} to ${highest}`);
  }

  integer(lowest: number, highest: number, usual?: number): number {
    const { value = usual } = this;
    if (Number.isInteger(value) && Number(value) >= lowest && Number(value) <= highest) return Number(value);
    this.expected(`a whole number from ${lowest} to ${highest}`);
  }

  text(): string {
    return typeof this.value === 'string' ? this.value : this.expected('text');
  }

  flag(): boolean {
    const { value = false } = this;
    return typeof value === 'boolean' ? value : this.expected('true or false');
  }

  choice<const Choice extends string>(choices: readonly Choice[], usual?: Choice): Choice {
    const { value = usual } = this;
    return choices.find((choice) => choice === value) ?? this.expected(`one of ${choices.join(', ')}`);
  }
}
