import type { Value } from '../index.js';
import { printableJsonString } from '../text/printable.js';

/** A double always has a point or an exponent, so that it can be told from an integer. */
function doubleToJson(value: number): string {
  if (Number.isNaN(value)) return '{"double":"nan"}';
  if (!Number.isFinite(value)) return value > 0 ? '{"double":"inf"}' : '{"double":"-inf"}';
  const digits = Object.is(value, -0) ? '-0' : String(value);
  return /[.e]/.test(digits) ? digits : `${digits}.0`;
}

/** A value as JSON text that loses nothing. `JSON.stringify` cannot write a 64-bit integer as a number. */
export function valueToJson(value: Value): string {
  if (value === undefined) return 'null';
  if (typeof value === 'bigint') return String(value);
  if (typeof value === 'number') return doubleToJson(value);
  if (typeof value === 'string') return printableJsonString(value);
  if (value instanceof Uint8Array) return `{"base64":"${Buffer.from(value).toString('base64')}"}`;
  return `[${Array.from<bigint | number, string>(value, valueToJson).join(',')}]`;
}

/** An object whose members are already JSON text, in the order given. */
export function objectToJson(members: Iterable<readonly [name: string, json: string]>): string {
  return `{${Array.from(members, ([name, json]) => `${printableJsonString(name)}:${json}`).join(',')}}`;
}

export function entriesToJson(entries: Iterable<readonly [string, Value]>): string {
  return objectToJson(Array.from(entries, ([name, value]) => [name, valueToJson(value)]));
}
