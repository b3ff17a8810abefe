// Objects kept as several variables, each named by the object's name and a suffix.

import { Fault, Type } from '../abi';
import { Cell } from '../knowledge/cell';
import { sizeOf, toInteger } from '../knowledge/convert';
import { put, putBlob } from '../knowledge/store';
import { declareVariable, findVariable } from '../knowledge/table';
import { Blob, blobOf } from '../memory/blob';
import { equalBytes } from '../memory/bytes';
import { failAbout, failed } from '../memory/failure';
import { appendAscii, appendBytes, appendInteger, clearText, Text } from '../memory/text';
import { Vector } from './vector';

export const NO_INDEX: i32 = -1;

export function failNaming(fault: Fault, name: Blob): void {
  failAbout(fault, name.data, name.length);
}

export function isSameText(a: Blob, b: Blob): bool {
  return a.length === b.length && equalBytes(a.data, b.data, a.length);
}

/** Leaves a field's name in the scratch text. */
function spell(name: Blob, suffix: string, index: i32): void {
  clearText();
  appendBytes(name.data, name.length);
  appendAscii(suffix);
  if (index !== NO_INDEX) appendInteger(index);
}

/** Null if the field has no value. */
export function readField(name: Blob, suffix: string, index: i32 = NO_INDEX): Cell | null {
  spell(name, suffix, index);
  const variable: Cell | null = failed() ? null : findVariable(Text.data, Text.length);
  return variable && variable.type !== Type.Empty ? variable : null;
}

export function readInteger(name: Blob, suffix: string, otherwise: i64): i64 {
  const field = readField(name, suffix);
  return field ? toInteger(field) : otherwise;
}

/** Null after a fault. */
function declareField(name: Blob, suffix: string, index: i32): Cell | null {
  spell(name, suffix, index);
  return failed() ? null : declareVariable(Text.data, Text.length);
}

export function writeInteger(name: Blob, suffix: string, value: i64): void {
  const field = declareField(name, suffix, NO_INDEX);
  if (field) put(field, Type.Integer, value);
}

export function writeBytes(name: Blob, suffix: string, index: i32, type: Type, at: usize, length: u32): void {
  const field = declareField(name, suffix, index);
  if (field) putBlob(field, type, blobOf(at, length));
}

export function writeAscii(name: Blob, suffix: string, literal: string): void {
  const field = declareField(name, suffix, NO_INDEX);
  clearText();
  appendAscii(literal);
  if (field) putBlob(field, Type.String, blobOf(Text.data, Text.length));
}

/** Copies `room` numbers of an array, with zeros for any it lacks. Returns its length, or 0 for another type. */
export function readNumbers(cell: Cell, into: Vector, room: u32): u32 {
  const count = cell.type & Type.AnyArray ? sizeOf(cell) : 0;
  for (let index: u32 = 0; index < room; ++index) {
    const bits: i64 = index < count ? load<i64>(cell.blob.data + (index << 3)) : 0;
    const value = cell.type === Type.Doubles ? reinterpret<f64>(bits) : <f64>bits;
    store<f64>(changetype<usize>(into) + (index << 3), value);
  }
  return count;
}
