// What a value means as a truth, an integer, a double and text.

import { Type } from '../abi';
import { FAVOURS_SPEED } from '../features';
import { Blob, blobOf } from '../memory/blob';
import { failed } from '../memory/failure';
import { appendAscii, appendBytes, appendInteger, clearText, Text } from '../memory/text';
import { Cell } from './cell';
import { appendDouble, parseDouble, parseInteger } from './decimal';

const DEFAULT_PRECISION: i32 = 6;

export class NumberFormat {
  /** Digits after the point. Negative means the default. */
  static precision: i32 = -1;
  static scientific: bool = false;
}

export function isIntegerLike(cell: Cell): bool {
  return (cell.type & ~(Type.Integer | Type.Integers)) === 0;
}

function isDoubleLike(cell: Cell): bool {
  return (cell.type & (Type.Double | Type.Doubles)) !== 0;
}

/** The bits of a number or of an array's first element; otherwise 0. */
function leadingBits(cell: Cell): i64 {
  if (!(cell.type & Type.AnyBlob)) return cell.bits;
  return cell.type & Type.AnyArray && cell.blob.length ? load<i64>(cell.blob.data) : 0;
}

export function isTrue(cell: Cell): bool {
  if (cell.type & (Type.AnyText | Type.AnyBinary)) return cell.blob.length !== 0;
  const bits = leadingBits(cell);
  return isDoubleLike(cell) ? abs(reinterpret<f64>(bits)) > 0 : bits !== 0;
}

export function toInteger(cell: Cell): i64 {
  if (cell.type & Type.AnyText) return parseInteger(cell.blob.data, cell.blob.data + cell.blob.length);
  const bits = leadingBits(cell);
  // The conversion saturates, and turns NaN into 0.
  return isDoubleLike(cell) ? <i64>reinterpret<f64>(bits) : bits;
}

export function toDouble(cell: Cell): f64 {
  if (FAVOURS_SPEED && cell.type === Type.Double) return cell.double;
  if (cell.type & Type.AnyText) return parseDouble(cell.blob.data, cell.blob.data + cell.blob.length);
  const bits = leadingBits(cell);
  return isDoubleLike(cell) ? reinterpret<f64>(bits) : <f64>bits;
}

/** The count that `#size` yields and that a record carries. */
export function sizeOf(cell: Cell): u32 {
  if (!(cell.type & Type.AnyBlob)) return 1;
  const length = cell.blob.length;
  return cell.type & Type.AnyArray ? length >> 3 : length + u32((cell.type & Type.AnyText) !== 0);
}

/** The address of a value's bytes. A number's are in the cell itself. */
export function bytesOf(cell: Cell): usize {
  return cell.type & Type.AnyBlob ? cell.blob.data : changetype<usize>(cell);
}

export function byteLengthOf(cell: Cell): u32 {
  if (cell.type & Type.AnyBlob) return cell.blob.length;
  return cell.type === Type.Empty ? 0 : 8;
}

/** Appends a value's text form. Array elements are joined by `separator`, or else by a comma and a space. */
export function appendValue(cell: Cell, separator: Blob | null = null): void {
  const bytes = bytesOf(cell);
  const length = byteLengthOf(cell);
  if (cell.type & Type.AnyText) {
    appendBytes(bytes, length);
  } else if (cell.type & Type.AnyBinary) {
    appendAscii('binary:size=');
    appendInteger(length);
  } else {
    const precision = NumberFormat.precision < 0 ? DEFAULT_PRECISION : NumberFormat.precision;
    for (let offset: u32 = 0; offset < length && !failed(); offset += 8) {
      if (offset && separator) appendBytes(separator.data, separator.length);
      else if (offset) appendAscii(', ');
      if (isDoubleLike(cell)) appendDouble(load<f64>(bytes + offset), precision, NumberFormat.scientific);
      else appendInteger(load<i64>(bytes + offset));
    }
  }
}

/** The scratch text as a new blob. Null after a fault. */
export function takeText(): Blob | null {
  const blob: Blob | null = failed() ? null : blobOf(Text.data, Text.length);
  clearText();
  return blob;
}

/** A hold on a value's text form, which the caller releases. Null after a fault. */
export function textOf(cell: Cell): Blob | null {
  if (cell.type & Type.AnyText) {
    ++cell.blob.holders;
    return cell.blob;
  }
  clearText();
  appendValue(cell);
  return takeText();
}
