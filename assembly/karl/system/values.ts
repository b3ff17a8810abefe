// System calls that convert, measure and slice values.

import { Type } from '../../abi';
import { Cell } from '../../knowledge/cell';
import {
  appendValue,
  byteLengthOf,
  bytesOf,
  sizeOf,
  takeText,
  textOf,
  toDouble,
  toInteger,
} from '../../knowledge/convert';
import { put, putBlob, putDouble, putInteger } from '../../knowledge/store';
import { blobOf, newBlob, releaseBlob } from '../../memory/blob';
import { clearText } from '../../memory/text';

export function callToInteger(target: Cell, value: Cell): void {
  putInteger(target, toInteger(value));
}

export function callToDouble(target: Cell, value: Cell): void {
  putDouble(target, toDouble(value));
}

function toArray(target: Cell, value: Cell, type: Type): void {
  const count: u32 = value.type === Type.Empty ? 0 : sizeOf(value);
  const blob = newBlob((<u64>count) << 3);
  if (!blob) return;
  const bytes = bytesOf(value);
  const hasDoubles = (value.type & (Type.Double | Type.Doubles)) !== 0;
  for (let index: u32 = 0; index < count; ++index) {
    let bits: i64 = 0;
    if (!(value.type & (Type.AnyText | Type.AnyBinary))) bits = load<i64>(bytes + (index << 3));
    else if (index < value.blob.length) bits = load<u8>(bytes + index);

    if (hasDoubles && type === Type.Integers) bits = <i64>reinterpret<f64>(bits);
    if (!hasDoubles && type === Type.Doubles) bits = reinterpret<i64>(<f64>bits);
    store<i64>(blob.data + (index << 3), bits);
  }
  putBlob(target, type, blob);
}

export function callToIntegers(target: Cell, value: Cell): void {
  toArray(target, value, Type.Integers);
}

export function callToDoubles(target: Cell, value: Cell): void {
  toArray(target, value, Type.Doubles);
}

export function callToBuffer(target: Cell, value: Cell): void {
  putBlob(target, Type.Binary, blobOf(bytesOf(value), byteLengthOf(value)));
}

export function callToString(target: Cell, value: Cell, separator: Cell | null = null): void {
  const between = separator ? textOf(separator) : null;
  clearText();
  appendValue(value, between);
  releaseBlob(between);
  putBlob(target, Type.String, takeText());
}

export function callTypeOf(target: Cell, value: Cell): void {
  putInteger(target, value.type);
}

export function callSize(target: Cell, value: Cell): void {
  putInteger(target, sizeOf(value));
}

/** Positions count as unsigned, as in MADARA, so a `last` of -1 means the end. */
export function callFragment(target: Cell, value: Cell, first: Cell, last: Cell): void {
  if (!(value.type & Type.AnyBlob)) {
    put(target, Type.Empty, 0);
    return;
  }
  const shift: u32 = value.type & Type.AnyArray ? 3 : 0;
  const count = value.blob.length >> shift;
  const end = min<u32>(<u32>min<u64>(toInteger(last), count) + 1, count);
  const start = <u32>min<u64>(toInteger(first), end);
  putBlob(target, value.type, blobOf(value.blob.data + (start << shift), (end - start) << shift));
}
