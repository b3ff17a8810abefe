import type { Value } from '../engine/value.js';
import type { Row } from './protocol.js';

export type Present = NonNullable<Value>;

/** Enough for a pose. */
const MOST_ELEMENTS = 6;

export function typeOf(value: Present): Row['type'] {
  if (typeof value === 'bigint') return 'integer';
  if (typeof value === 'number') return 'double';
  if (typeof value === 'string') return 'string';
  if (value instanceof Uint8Array) return 'binary';
  return value instanceof Float64Array ? 'doubles' : 'integers';
}

/** About the bytes that a value holds. */
export function sizeOf(value: Value): number {
  if (typeof value === 'string') return 2 * value.length;
  return typeof value === 'object' ? value.byteLength : 8;
}

export function isSame(a: Value, b: Value): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return Object.is(a, b);
  const bytes = (array: typeof a) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
  return typeOf(a) === typeOf(b) && bytes(a).equals(bytes(b));
}

/** What can be plotted of a value. */
export function numbersOf(value: Present): number[] | undefined {
  if (typeof value === 'string' || value instanceof Uint8Array) return undefined;
  if (typeof value !== 'object') return [Number(value)];
  return value.length > 0
    ? Array.from<bigint | number, number>(value.subarray(0, MOST_ELEMENTS), Number)
    : undefined;
}

/** Nine digits place a latitude to about a centimetre. A large number, such as a time, needs all of its own. */
function numberText(value: bigint | number, isExact: boolean): string {
  if (typeof value === 'bigint') return String(value);
  if (Number.isNaN(value)) return 'nan';
  if (!Number.isFinite(value)) return value > 0 ? 'inf' : '-inf';
  const text = String(isExact || Math.abs(value) >= 1e6 ? value : Number(value.toPrecision(9)));
  return /[.e]/.test(text) ? text : `${text}.0`;
}

/** Text of about `length` characters at most, however large the value. */
export function preview(value: Present, length: number, isExact = false): string {
  if (typeof value === 'string') return value.length > length ? `${value.slice(0, length)}…` : value;
  if (typeof value !== 'object') return numberText(value, isExact);
  if (value instanceof Uint8Array) {
    const shown = Array.from(value.subarray(0, length / 3), (byte) => byte.toString(16).padStart(2, '0'));
    return `${value.length} bytes: ${shown.join(' ')}${shown.length < value.length ? '…' : ''}`;
  }
  let text = '';
  for (const element of value) {
    if (text.length > length) return `[${text}, … ${value.length} in all]`;
    text += (text && ', ') + numberText(element, isExact);
  }
  return `[${text}]`;
}
