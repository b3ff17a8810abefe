// Byte strings are an address and a length. These helpers work a word at a time, since on wasm3
// a word costs no more than a byte, and may read (never write) up to 7 bytes past the end.

export const enum Char {
  Tab = 9,
  LineFeed = 10,
  Return = 13,
  Space = 32,
  Bang = 33,
  DoubleQuote = 34,
  Hash = 35,
  Dollar = 36,
  Percent = 37,
  Ampersand = 38,
  Quote = 39,
  OpenParen = 40,
  CloseParen = 41,
  Star = 42,
  Plus = 43,
  Comma = 44,
  Minus = 45,
  Dot = 46,
  Slash = 47,
  Zero = 48,
  Semicolon = 59,
  Less = 60,
  Equals = 61,
  Greater = 62,
  OpenBracket = 91,
  Backslash = 92,
  CloseBracket = 93,
  Underscore = 95,
  LowerA = 97,
  LowerE = 101,
  OpenBrace = 123,
  Bar = 124,
  CloseBrace = 125,
}

/** Setting this bit makes an ASCII letter lower case. */
export const LOWER_CASE: i32 = 32;

export function isDigit(char: i32): bool {
  return <u32>(char - Char.Zero) < 10;
}

/** The byte at `at`, or 0 at and past `end`. */
export function byteAt(at: usize, end: usize): i32 {
  return at < end ? <i32>load<u8>(at) : 0;
}

export function hashBytes(bytes: usize, length: u32, seed: u32): u32 {
  let hash = <u64>(seed + length);
  for (let left = <i32>length; left > 0; left -= 8) {
    let word = load<u64>(bytes);
    if (left < 8) word <<= (8 - left) << 3;
    hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    // A second round, or a change in a word's top bit could be cancelled in the next, whatever the seed.
    hash = (hash ^ (hash >> 32)) * 0xbf58476d1ce4e5b9;
    hash ^= hash >> 32;
    bytes += 8;
  }
  return <u32>((hash * 0x9e3779b97f4a7c15) >> 32);
}

/** The number of leading bytes that are equal, up to `length`. */
function commonLength(a: usize, b: usize, length: u32): u32 {
  for (let offset: u32 = 0; offset < length; offset += 8) {
    const difference = load<u64>(a + offset) ^ load<u64>(b + offset);
    if (difference) return min<u32>(length, offset + (<u32>ctz(difference) >> 3));
  }
  return length;
}

export function equalBytes(a: usize, b: usize, length: u32): bool {
  return commonLength(a, b, length) === length;
}

/** Negative, zero or positive, comparing bytes as unsigned. */
export function compareBytes(a: usize, aLength: u32, b: usize, bLength: u32): i32 {
  const shorter = min(aLength, bLength);
  const common = commonLength(a, b, shorter);
  return common === shorter ? aLength - bLength : <i32>load<u8>(a + common) - <i32>load<u8>(b + common);
}

/** The length of the text in a zero-filled field. */
export function fieldLength(field: usize, width: u32): u32 {
  let length: u32 = 0;
  while (length < width && load<u8>(field + length)) ++length;
  return length;
}

/** A character of a literal. Literals are static UTF-16 data: the core never makes a `string`. */
export function asciiAt(literal: string, index: u32): i32 {
  return load<u16>(changetype<usize>(literal) + (index << 1));
}

export function equalsAscii(bytes: usize, length: u32, literal: string): bool {
  if (length !== <u32>literal.length) return false;
  for (let index: u32 = 0; index < length; ++index) {
    if (<i32>load<u8>(bytes + index) !== asciiAt(literal, index)) return false;
  }
  return true;
}
