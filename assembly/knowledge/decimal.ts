// Exact conversion between doubles and decimal text, through one long decimal number. Halving it
// is multiplying by 5 and moving the point, so both directions need only multiplication. This is
// slower than table-driven methods, but it has no tables, and code size is a board's RAM.

import { byteAt, Char, isDigit, LOWER_CASE } from '../memory/bytes';
import { appendAscii, appendByte, appendInteger, extendText } from '../memory/text';

/** No halfway point between two doubles has more significant digits, so the rest only break ties. */
const SIGNIFICANT_DIGITS: i32 = 768;
/** Least significant first. Scaling the longest input by 5^970 adds 678 digits. */
const DIGITS: usize = memory.data(1456);
/** 10 × 5^26 still fits in 64 bits. */
const LARGEST_STEP: i32 = 26;
const FRACTION_BITS: u64 = 52;
const LOWEST_EXPONENT: i32 = -1074;

let digitCount: i32 = 0;
/** How many digits lie after the point. Negative stands for zeros before it. */
let point: i32 = 0;

function digitAt(index: i32): i32 {
  return <u32>index < <u32>digitCount ? <i32>load<u8>(index, DIGITS) : 0;
}

/** Multiplies the digits from `first` upwards by `factor` and adds `carry` to them. */
function multiplyAdd(first: i32, factor: u64, carry: u64): void {
  let index = first;
  for (; index < digitCount || carry; ++index) {
    carry += <u64>digitAt(index) * factor;
    store<u8>(index, <u8>(carry % 10), DIGITS);
    carry /= 10;
  }
  digitCount = index;
}

function scaleByPowerOfTwo(exponent: i32): void {
  const base: u64 = exponent < 0 ? 5 : 2;
  if (exponent < 0) point -= exponent;
  for (let left = abs(exponent); left > 0; left -= LARGEST_STEP) {
    let factor: u64 = 1;
    for (let step = min(left, LARGEST_STEP); step > 0; --step) factor *= base;
    multiplyAdd(0, factor, 0);
  }
}

function anyDigitBelow(index: i32): bool {
  while (--index >= 0) if (digitAt(index)) return true;
  return false;
}

/** Rounds to even, so that the digits below `lowest` can be ignored. */
function roundAt(lowest: i32): void {
  const next = digitAt(lowest - 1);
  if (next > 5 || (next === 5 && ((digitAt(lowest) & 1) !== 0 || anyDigitBelow(lowest - 1)))) {
    multiplyAdd(lowest, 1, 1);
  }
}

/** Appends `count` digits, from `highest` downwards. */
function appendDigits(highest: i32, count: i32): void {
  const at = extendText(count);
  if (!at) return;
  for (let index = 0; index < count; ++index) store<u8>(at + index, Char.Zero + digitAt(highest - index));
}

/** Appends `value` as C's `%.*f` or `%.*e` would. */
export function appendDouble(value: f64, precision: i32, scientific: bool): void {
  const bits = reinterpret<u64>(value);
  const biased = <i32>(bits >> FRACTION_BITS) & 0x7ff;
  let mantissa = bits & (((<u64>1) << FRACTION_BITS) - 1);
  const isNotANumber = biased === 0x7ff && mantissa !== 0;
  if (<i64>bits < 0 && !isNotANumber) appendByte(Char.Minus);
  if (biased === 0x7ff) {
    appendAscii(isNotANumber ? 'nan' : 'inf');
    return;
  }

  if (biased) mantissa |= (<u64>1) << FRACTION_BITS;
  digitCount = 0;
  point = 0;
  if (mantissa) {
    const zeros = ctz(mantissa);
    multiplyAdd(0, 1, mantissa >> zeros);
    scaleByPowerOfTwo(max(biased, 1) - 1 + LOWEST_EXPONENT + <i32>zeros);
  }

  roundAt((scientific ? digitCount - 1 : point) - precision);
  const highest = max(digitCount - 1, scientific ? 0 : point);
  const units = scientific ? highest : point;
  appendDigits(highest, highest - units + 1);
  if (precision) appendByte(Char.Dot);
  appendDigits(units - 1, precision);
  if (scientific) {
    const exponent = units - point;
    appendAscii(exponent < 0 ? 'e-' : 'e+');
    if (abs(exponent) < 10) appendByte(Char.Zero);
    appendInteger(abs(exponent));
  }
}

/** The nearest double to the long number, or to a little more than it if `inexact`. */
function nearestDouble(inexact: bool): f64 {
  const magnitude = digitCount - point;
  if (digitCount === 0 || magnitude < -324) return 0;
  if (magnitude > 309) return f64.MAX_VALUE;

  // 1701 / 512 is log2(10). The whole part ends up with 57 to 63 bits.
  const shift = 61 - ((magnitude * 1701) >> 9);
  scaleByPowerOfTwo(shift);
  let whole: u64 = 0;
  for (let index = digitCount - 1; index >= point; --index) whole = whole * 10 + <u64>digitAt(index);
  if (inexact || anyDigitBelow(point)) whole |= 1;

  const dropped = max(11 - <i32>clz(whole), shift + LOWEST_EXPONENT);
  if (dropped > 63) return 0;
  const justUnderHalf = ((<u64>1) << (dropped - 1)) - 1;
  const mantissa = (whole + justUnderHalf + ((whole >> dropped) & 1)) >> dropped;
  // The mantissa's leading bit, and any carry out of it, count into the exponent field.
  const bits = ((<u64>(dropped - shift - LOWEST_EXPONENT)) << FRACTION_BITS) + mantissa;
  return reinterpret<f64>(min(bits, reinterpret<u64>(f64.MAX_VALUE)));
}

let negative: bool = false;

/** Skips white space and a sign, which it leaves in `negative`. */
function skipToDigits(at: usize, end: usize): usize {
  let char = byteAt(at, end);
  while (char === Char.Space || (char >= Char.Tab && char <= Char.Return)) char = byteAt(++at, end);
  negative = char === Char.Minus;
  return negative || char === Char.Plus ? at + 1 : at;
}

/** The leading integer of some text, clamped to 64 bits, or 0. */
export function parseInteger(at: usize, end: usize): i64 {
  at = skipToDigits(at, end);
  const limit = <u64>i64.MAX_VALUE + u64(negative);
  let magnitude: u64 = 0;
  for (; isDigit(byteAt(at, end)); ++at) {
    const digit = <u64>(load<u8>(at) - Char.Zero);
    magnitude = magnitude > (limit - digit) / 10 ? limit : magnitude * 10 + digit;
  }
  return negative ? -magnitude : magnitude;
}

/** The leading number of some text, clamped to the finite doubles, or 0. An `e` needs an exponent. */
export function parseDouble(at: usize, end: usize): f64 {
  at = skipToDigits(at, end);
  const sign: f64 = negative ? -1 : 1;
  let anyDigit = false;
  let afterPoint = false;
  let inexact = false;
  digitCount = 0;
  point = 0;
  let char = byteAt(at, end);
  for (; isDigit(char) || (char === Char.Dot && !afterPoint); char = byteAt(++at, end)) {
    if (char === Char.Dot) {
      afterPoint = true;
      continue;
    }
    anyDigit = true;
    if (afterPoint) ++point;
    if (digitCount === SIGNIFICANT_DIGITS) {
      --point;
      if (char !== Char.Zero) inexact = true;
    } else if (digitCount || char !== Char.Zero) {
      memory.copy(DIGITS + 1, DIGITS, digitCount++);
      store<u8>(DIGITS, char - Char.Zero);
    }
  }
  if (!anyDigit) return 0;

  if ((char | LOWER_CASE) === Char.LowerE) {
    char = byteAt(++at, end);
    if (!isDigit(char === Char.Plus || char === Char.Minus ? byteAt(at + 1, end) : char)) return 0;
    // Far enough out to decide the result, near enough not to overflow.
    point -= <i32>max<i64>(-0x40000000, min<i64>(0x40000000, parseInteger(at, end)));
  }
  return sign * nearestDouble(inexact);
}
