// Unaligned numbers in a dialect's byte order.

import { Dialect } from '../abi';

/** The low `width` bytes of `value` in reverse order. A loop, because it is rare and `bswap` is long. */
function reversed(value: u64, width: u32): u64 {
  let result: u64 = 0;
  for (; width; --width) {
    result = (result << 8) | (value & 0xff);
    value >>= 8;
  }
  return result;
}

export function read32(at: usize, dialect: Dialect): u32 {
  return dialect === Dialect.V13Big ? <u32>reversed(load<u32>(at), 4) : load<u32>(at);
}

export function read64(at: usize, dialect: Dialect): u64 {
  return dialect === Dialect.V13Big ? reversed(load<u64>(at), 8) : load<u64>(at);
}

export function write32(at: usize, value: u32, dialect: Dialect): void {
  store<u32>(at, dialect === Dialect.V13Big ? <u32>reversed(value, 4) : value);
}

export function write64(at: usize, value: u64, dialect: Dialect): void {
  store<u64>(at, dialect === Dialect.V13Big ? reversed(value, 8) : value);
}

/** Copies 64-bit numbers between the wire and memory, in either direction. */
export function copyNumbers(to: usize, from: usize, bytes: u32, dialect: Dialect): void {
  if (dialect !== Dialect.V13Big && bytes > 8) {
    memory.copy(to, from, bytes);
    return;
  }
  for (let offset: u32 = 0; offset < bytes; offset += 8)
    store<u64>(to + offset, read64(from + offset, dialect));
}
