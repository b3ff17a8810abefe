// The numbers that callers give: lists, angles, times and names.

import type { Value } from '../engine/value.js';
import { checkChoice } from '../options/checks.js';

/** Marks a component of a coordinate as having no value. */
export const UNSET: number = Number.MAX_VALUE;

export type AngleUnit = 'radians' | 'degrees' | 'revolutions';
export type NumberList = readonly number[] | Float64Array;
export type Triple = [number, number, number];

const RADIANS: Record<AngleUnit, number> = { radians: 1, degrees: Math.PI / 180, revolutions: 2 * Math.PI };

export function radiansIn(unit: AngleUnit): number {
  return RADIANS[checkChoice('the unit', unit, Object.keys(RADIANS))];
}

export function inRadians(angles: readonly number[], unit: AngleUnit): number[] {
  const scale = radiansIn(unit);
  return angles.map((angle) => (angle === UNSET ? angle : angle * scale));
}

/** A copy of a list that has one of the lengths, filled with zeros to the last of them. */
export function checkNumbers(what: string, list: NumberList, lengths: readonly number[]): number[] {
  const numbers = Array.isArray(list) || list instanceof Float64Array ? [...list] : [];
  if (!lengths.includes(numbers.length) || !numbers.every(Number.isFinite)) {
    throw new TypeError(`${what} must be an array of ${lengths.join(' or ')} finite numbers`);
  }
  while (numbers.length < (lengths.at(-1) as number)) numbers.push(0);
  return numbers;
}

/** The first `count` numbers of an array of at least `fewest`, with zeros for the rest. A peer may have sent anything. */
export function numbersIn(value: Value, fewest: number, count: number): number[] | undefined {
  if (!(value instanceof Float64Array || value instanceof BigInt64Array) || value.length < fewest)
    return undefined;
  const numbers = Array.from({ length: count }, (_, index) => Number(value[index] ?? 0));
  return numbers.every(Number.isFinite) ? numbers : undefined;
}

const ETERNAL = 2n ** 64n - 1n;

/** The largest time means none, as in GAMS. */
export function checkTime(name: string, time: bigint | number | undefined): bigint | undefined {
  if (time === undefined || time === ETERNAL) return undefined;
  const exact = Number.isSafeInteger(time) ? BigInt(time) : time;
  if (typeof exact === 'bigint' && exact >= 0n && exact < ETERNAL) return exact;
  throw new RangeError(`${name} must be a bigint from 0 to 2^64 - 1, or a safe whole number, not ${time}`);
}

export function checkName(what: string, name: string | undefined): string {
  if (typeof name === 'string' && name !== '') return name;
  throw new TypeError(`${what} must be a string that is not empty`);
}

export function checkFinite(what: string, number: number): number {
  if (Number.isFinite(number)) return number;
  throw new TypeError(`${what} must be a finite number, not ${number}`);
}
