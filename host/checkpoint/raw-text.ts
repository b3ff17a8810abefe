// The text of values whose bytes need not be UTF-8, and of numbers that must read back exactly.

import { isUtf8 } from 'node:buffer';
import { Type } from '../../assembly/abi.js';
import type { RawValue } from '../engine/core-checkpoint.js';

/** What files and reports call each type. */
export const TYPE_NAMES = new Map<Type, string>([
  [Type.Integer, 'integer'],
  [Type.Double, 'double'],
  [Type.Integers, 'integers'],
  [Type.Doubles, 'doubles'],
  [Type.String, 'string'],
  [Type.TextFile, 'text'],
  [Type.Xml, 'xml'],
  [Type.Binary, 'binary'],
  [Type.Jpeg, 'jpeg'],
  [Type.Any, 'any'],
]);

export function typeNamed(name: unknown): Type | undefined {
  return [...TYPE_NAMES].find(([, known]) => known === name)?.[0];
}

/** Added to a byte that is not part of any character, which makes it a lone surrogate. */
export const STRAY_BYTE_BASE = 0xdc00;

export const bytesOf = (raw: string): Buffer => Buffer.from(raw, 'latin1');

/** Text from which the bytes can be had back. */
export function losslessText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  const sequences = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
  return bytes.toString('latin1').replace(sequences, (raw) => {
    const sequence = bytesOf(raw);
    if (isUtf8(sequence)) return sequence.toString();
    return String.fromCharCode(...Array.from(sequence, (byte) => STRAY_BYTE_BASE + byte));
  });
}

/** MADARA's six decimals where they are exact, and otherwise the fewest digits that are. It always has a point. */
function exactDouble(value: number): string {
  if (Number.isNaN(value)) return 'nan';
  if (value < 0 || Object.is(value, -0)) return `-${exactDouble(-value)}`;
  if (value === Number.POSITIVE_INFINITY) return 'inf';
  const fixed = Number.isInteger(value) ? `${BigInt(value)}.000000` : value.toFixed(6);
  return Number(fixed) === value ? fixed : String(value).replace(/^(\d)e/, '$1.0e');
}

/** The text of a number, or of each element of an array. */
export function exactNumbers({ type, bytes }: RawValue): string[] {
  return Array.from({ length: bytes.length / 8 }, (_, index) =>
    type & (Type.Integer | Type.Integers)
      ? String(bytes.readBigInt64LE(8 * index))
      : exactDouble(bytes.readDoubleLE(8 * index)),
  );
}

export function numbersToRaw(type: Type, numbers: readonly (bigint | number)[]): RawValue {
  const array =
    type & (Type.Integer | Type.Integers)
      ? BigInt64Array.from(numbers, BigInt)
      : Float64Array.from(numbers, Number);
  return { type, bytes: Buffer.from(array.buffer) };
}
