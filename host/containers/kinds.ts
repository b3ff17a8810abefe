// The types that a container can hold, and reading a peer's value of another type as one of them.

import type { Value } from '../engine/value.js';
import type { Agent } from '../library/agent.js';

/** The JavaScript type of each kind of element. */
export interface Kinds {
  integer: bigint;
  double: number;
  string: string;
  integers: BigInt64Array;
  doubles: Float64Array;
  binary: Uint8Array;
  any: Value;
}

export type Kind = keyof Kinds;

interface Traits<Type> {
  description: string;
  matches(value: unknown): boolean;
  /** What an unset variable reads as. */
  zero(): Type;
  systemCall?: string;
}

export const KINDS: { [K in Kind]: Traits<Kinds[K]> } = {
  integer: {
    description: 'a bigint of 64 bits',
    matches: (value) => typeof value === 'bigint' && value === BigInt.asIntN(64, value),
    zero: () => 0n,
    systemCall: '#to_integer',
  },
  double: {
    description: 'a number',
    matches: (value) => typeof value === 'number',
    zero: () => 0,
    systemCall: '#to_double',
  },
  string: {
    description: 'a string',
    matches: (value) => typeof value === 'string',
    zero: () => '',
    systemCall: '#to_string',
  },
  integers: {
    description: 'a BigInt64Array',
    matches: (value) => value instanceof BigInt64Array,
    zero: () => new BigInt64Array(),
    systemCall: '#to_integers',
  },
  doubles: {
    description: 'a Float64Array',
    matches: (value) => value instanceof Float64Array,
    zero: () => new Float64Array(),
    systemCall: '#to_doubles',
  },
  binary: {
    description: 'a Uint8Array',
    matches: (value) => value instanceof Uint8Array,
    zero: () => new Uint8Array(),
    systemCall: '#to_buffer',
  },
  any: { description: 'a value', matches: (value) => value !== undefined, zero: () => undefined },
};

export function checkValue<K extends Kind>(name: string, kind: K, value: Kinds[K]): Kinds[K] {
  if (KINDS[kind].matches(value)) return value;
  throw new TypeError(`'${name}' takes ${KINDS[kind].description}`);
}

/** Hands logic the value to convert. A function has no value, so it is never listed, saved or sent. */
const OPERAND = '.karlet.container_operand';

/** The rules are KaRL's, so the core applies them. */
export function convert<K extends Kind>(agent: Agent, kind: K, value: Value): Kinds[K] {
  const { matches, zero, systemCall } = KINDS[kind];
  if (matches(value)) return value as Kinds[K];
  if (value === undefined) return zero();
  agent.logic.define(OPERAND, () => value);
  const program = agent.programs.resolve(`${systemCall}(${OPERAND}())`);
  const converted = agent.logic.run(program, agent.modeFor(undefined));
  return matches(converted) ? (converted as Kinds[K]) : zero();
}
