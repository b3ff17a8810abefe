// Sine, cosine and tangent, carried in pairs of doubles so that they are almost always correctly
// rounded, as the C library under MADARA makes them. The standard library's are one bit off for 3% of angles.

/** π/2 in four parts. The first three have 33 bits, so their products with 20-bit numbers are exact. */
const QUARTER_TURN: usize = memory.data<f64>([
  1.5707963267341256, 6.077100506303966e-11, 2.0222662487111665e-21, 8.4784276603689e-32,
]);
/** Past this, a count of quarter turns no longer splits into two such numbers. */
const LARGEST_ANGLE: f64 = 1e12;
const TWENTY_BITS: f64 = 0x100000;
/** Below this, sine and tangent round to the angle itself. */
const SMALLEST_ANGLE: f64 = 1e-9;

// The accumulator, whose value is the sum of the two.
let high: f64 = 0;
let low: f64 = 0;

function add(value: f64): void {
  const sum = high + value;
  const taken = sum - high;
  const rest = high - (sum - taken) + (value - taken) + low;
  high = sum + rest;
  low = rest - (high - sum);
}

/** The leading 26 bits, so that products of halves are exact. */
function upperHalf(value: f64): f64 {
  const spread = value * 134217729;
  return spread - (spread - value);
}

function multiply(byHigh: f64, byLow: f64): void {
  const a = upperHalf(high);
  const b = upperHalf(byHigh);
  const product = high * byHigh;
  const error = a * b - product + a * (byHigh - b) + (high - a) * b + (high - a) * (byHigh - b);
  low = error + high * byLow + low * byHigh;
  high = product;
}

/** The accumulator over a pair, rounded to one double. */
function over(byHigh: f64, byLow: f64): f64 {
  const dividendHigh = high;
  const dividendLow = low;
  const estimate = (high + low) / byHigh;
  high = -estimate;
  low = 0;
  multiply(byHigh, byLow);
  return estimate + (dividendHigh + high + (dividendLow + low)) / byHigh;
}

/** The series below yield this multiple of their value, which keeps their leading coefficients whole. */
const SCALE: f64 = 5040;

/** Leaves SCALE × sin(x + turns × π/2) in the accumulator. */
function scaledSine(x: f64, turns: i32): void {
  const quarters = nearest(x * (2 / Math.PI));
  high = x;
  low = 0;
  const upper = trunc(quarters / TWENTY_BITS) * TWENTY_BITS;
  for (let part = 0; part < 32; part += 8) {
    if (upper !== 0) add(-upper * load<f64>(part, QUARTER_TURN));
    add((upper - quarters) * load<f64>(part, QUARTER_TURN));
  }
  const angleHigh = high;
  const angleLow = low;
  multiply(-angleHigh, -angleLow);
  const squareHigh = high;
  const squareLow = low;

  // Taylor's series from its far end, in plain doubles until the terms are large enough to matter.
  const quadrant = turns + <i32>(quarters - upper);
  const isSine = !(quadrant & 1);
  let term = 20 + i32(isSine);
  let tail: f64 = 1;
  for (; term > 7; term -= 2) tail = 1 + (tail * squareHigh) / <f64>(term * (term - 1));
  high = tail;
  low = 0;
  for (let coefficient = 1; term > 1; term -= 2) {
    coefficient *= term * (term - 1);
    multiply(squareHigh, squareLow);
    add(coefficient);
  }
  const sign: f64 = quadrant & 2 ? -1 : 1;
  if (isSine) multiply(sign * angleHigh, sign * angleLow);
  else multiply(sign * 7, 0);
}

function isOrdinary(x: f64): bool {
  return abs(x) > SMALLEST_ANGLE && abs(x) < LARGEST_ANGLE;
}

export function sine(x: f64): f64 {
  if (!isOrdinary(x)) return Math.sin(x);
  scaledSine(x, 0);
  return over(SCALE, 0);
}

export function cosine(x: f64): f64 {
  if (!isOrdinary(x)) return Math.cos(x);
  scaledSine(x, 1);
  return over(SCALE, 0);
}

export function tangent(x: f64): f64 {
  if (!isOrdinary(x)) return Math.tan(x);
  scaledSine(x, 1);
  const cosineHigh = high;
  const cosineLow = low;
  scaledSine(x, 0);
  return over(cosineHigh, cosineLow);
}
