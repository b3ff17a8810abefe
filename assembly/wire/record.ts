// Records, which carry one variable each:
//
//   | key length | key, 0 | type | count | time (dialect 1.5 only) | value |
//         4                   4      4                8
//
// The key length, and the count of a string, include a terminating zero.

import { Dialect, Type } from '../abi';
import { HOSTED } from '../features';
import { bitsOf, Cell, overwrite } from '../knowledge/cell';
import { byteLengthOf, bytesOf, sizeOf } from '../knowledge/convert';
import { newBlob } from '../memory/blob';
import { copyNumbers, read32, read64, write32 } from './numbers';

/** A checked view of a record's bytes. */
@unmanaged
export class Record {
  time: u64;
  key: usize;
  keyLength: u32;
  type: Type;
  value: usize;
  valueLength: u32;
}

/** The bytes of type, count and time. */
function descriptionLength(dialect: Dialect): u32 {
  return dialect === Dialect.V15 ? 16 : 8;
}

function hasNumbers(type: Type): bool {
  return (type & (Type.AnyNumber | Type.AnyArray)) !== 0;
}

/** Returns the address after the record, or 0 if it is cut short or of an unknown type. */
export function readRecord(
  record: Record,
  at: usize,
  end: usize,
  dialect: Dialect,
  lastType: Type = Type.Jpeg,
): usize {
  const fixedLength: u32 = 4 + descriptionLength(dialect);
  const available = <u32>(end - at);
  if (available < fixedLength) return 0;
  const keyField = read32(at, dialect);
  if (keyField > available - fixedLength) return 0;
  record.key = at + 4;
  record.keyLength = keyField ? keyField - 1 : 0;

  at += 4 + keyField;
  const type = read32(at, dialect);
  const count = read32(at + 4, dialect);
  if (popcnt(type) !== 1 || type > <u32>lastType || (type & Type.AnyNumber && count !== 1)) return 0;
  record.type = type;
  record.time = dialect === Dialect.V15 ? load<u64>(at, 8) : 0;

  at += descriptionLength(dialect);
  const length = (<u64>count) << (hasNumbers(type) ? 3 : 0);
  if (length > <u64>(end - at)) return 0;
  record.value = at;
  record.valueLength = <u32>length - u32((type & Type.AnyText) !== 0 && count !== 0);
  return at + <u32>length;
}

function copyValue(to: usize, from: usize, length: u32, type: Type, dialect: Dialect): void {
  if (hasNumbers(type)) copyNumbers(to, from, length, dialect);
  else memory.copy(to, from, length);
}

/** Puts a record's value in a cell that is not a variable. Returns false after a fault. */
export function loadValue(cell: Cell, record: Record, dialect: Dialect): bool {
  if (record.type & Type.AnyNumber) {
    overwrite(cell, record.type, read64(record.value, dialect));
    return true;
  }
  const blob = newBlob(record.valueLength);
  if (!blob) return false;
  copyValue(blob.data, record.value, blob.length, record.type, dialect);
  overwrite(cell, record.type, bitsOf(blob));
  return true;
}

export function recordLength(keyLength: u32, value: Cell, dialect: Dialect): u32 {
  const terminator = u32((value.type & Type.AnyText) !== 0);
  return 4 + keyLength + 1 + descriptionLength(dialect) + byteLengthOf(value) + terminator;
}

/** Writes `recordLength` bytes, and returns the address after them. */
export function writeRecord(
  at: usize,
  key: usize,
  keyLength: u32,
  value: Cell,
  time: u64,
  dialect: Dialect,
  keepsAny: bool = false,
): usize {
  write32(at, keyLength + 1, dialect);
  memory.copy(at + 4, key, keyLength);
  store<u8>(at + keyLength, 0, 4);
  at += 4 + keyLength + 1;
  write32(at, HOSTED && value.type === Type.Any && !keepsAny ? Type.Binary : value.type, dialect);
  write32(at + 4, sizeOf(value), dialect);
  if (dialect === Dialect.V15) store<u64>(at, time, 8);
  at += descriptionLength(dialect);

  const length = byteLengthOf(value);
  copyValue(at, bytesOf(value), length, value.type, dialect);
  at += length;
  if (value.type & Type.AnyText) store<u8>(at++, 0);
  return at;
}
