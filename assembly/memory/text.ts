// The scratch buffer in which text is built. It is kept between uses, so building a name allocates
// nothing. One operation uses it at a time. After a fault its content is incomplete but safe to read.

import { Fault } from '../abi';
import { FAVOURS_SPEED } from '../features';
import { allocate, free, tryAllocate } from './arena';
import { asciiAt, Char } from './bytes';
import { fail } from './failure';
import { Limits } from './limits';

/** A larger buffer is given back after use rather than kept. */
const KEPT_BYTES: u32 = 256;
/** Short pieces are copied in whole words, which may run this far past the text. */
const OVERWRITE: u32 = 8;
/** Below this, a loop beats V8's out-of-line `memory.copy`. */
const SHORT_BYTES: u32 = 32;

export class Text {
  static data: usize = 0;
  static length: u32 = 0;
  static capacity: u32 = 0;
}

export function clearText(): void {
  Text.length = 0;
  if (Text.capacity > KEPT_BYTES) {
    free(Text.data);
    Text.data = 0;
    Text.capacity = 0;
  }
}

function growText(needed: u32): bool {
  if (needed > Limits.valueBytes) {
    fail(Fault.ValueTooLarge);
    return false;
  }
  let capacity = min<u32>(needed + (needed >> 1) + 32, Limits.valueBytes);
  let data = tryAllocate(capacity + OVERWRITE);
  if (!data) {
    capacity = needed;
    data = allocate(capacity + OVERWRITE);
    if (!data) return false;
  }
  memory.copy(data, Text.data, Text.length);
  free(Text.data);
  Text.data = data;
  Text.capacity = capacity;
  return true;
}

/** Lengthens the text and returns the address of the new part, or 0 after a fault. */
export function extendText(count: u32): usize {
  const length = Text.length;
  if (length + count > Text.capacity && !growText(length + count)) return 0;
  Text.length = length + count;
  return Text.data + length;
}

export function appendByte(byte: i32): void {
  const at = extendText(1);
  if (at) store<u8>(at, byte);
}

export function appendBytes(bytes: usize, count: u32): void {
  const at = extendText(count);
  if (!at) return;
  if (!FAVOURS_SPEED || count > SHORT_BYTES) {
    memory.copy(at, bytes, count);
    return;
  }
  for (let offset: u32 = 0; offset < count; offset += 8) store<u64>(at + offset, load<u64>(bytes + offset));
}

export function appendAscii(literal: string): void {
  for (let index = 0; index < literal.length; ++index) appendByte(asciiAt(literal, index));
}

export function appendInteger(value: i64): void {
  let magnitude = <u64>value;
  if (value < 0) {
    appendByte(Char.Minus);
    magnitude = -magnitude;
  }
  let digits: u32 = 1;
  for (let rest = magnitude; rest >= 10; rest /= 10) ++digits;
  const at = extendText(digits);
  if (!at) return;
  do {
    store<u8>(at + --digits, Char.Zero + <i32>(magnitude % 10));
    magnitude /= 10;
  } while (digits);
}
