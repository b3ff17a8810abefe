// System calls on doubles, and random numbers.

import { entropy } from '../../host';
import { Cell } from '../../knowledge/cell';
import { toDouble, toInteger } from '../../knowledge/convert';
import { putDouble, putInteger } from '../../knowledge/store';
import { cosine, sine, tangent } from './trigonometry';

export function callSqrt(target: Cell, x: Cell): void {
  putDouble(target, sqrt(toDouble(x)));
}

export function callPow(target: Cell, x: Cell, y: Cell): void {
  const base = toDouble(x);
  const exponent = toDouble(y);
  // The standard library follows JavaScript, which makes these two NaN. C makes them 1.
  const isOne = base === 1 || (base === -1 && abs(exponent) === f64.POSITIVE_INFINITY);
  putDouble(target, isOne ? 1 : base ** exponent);
}

export function callSin(target: Cell, x: Cell): void {
  putDouble(target, sine(toDouble(x)));
}

export function callCos(target: Cell, x: Cell): void {
  putDouble(target, cosine(toDouble(x)));
}

export function callTan(target: Cell, x: Cell): void {
  putDouble(target, tangent(toDouble(x)));
}

export function callIsInf(target: Cell, x: Cell): void {
  putInteger(target, i64(abs(toDouble(x)) === f64.POSITIVE_INFINITY));
}

let randomState: u64 = 0;

/** SplitMix64, seeded once from the host. Not for secrets. */
function randomBits(): u64 {
  if (!randomState) randomState = ((<u64>entropy()) << 32) | <u64>entropy();
  randomState += 0x9e3779b97f4a7c15;
  let bits = randomState;
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111eb;
  return bits ^ (bits >> 31);
}

/** The ends may come in either order. The third argument, which asks MADARA to reseed, has no use. */
export function callRandInt(
  target: Cell,
  from: Cell | null = null,
  to: Cell | null = null,
  _reseed: Cell | null = null,
): void {
  const a: i64 = from ? toInteger(from) : 0;
  const b: i64 = to ? toInteger(to) : 1;
  const span = <u64>(max(a, b) - min(a, b));
  let offset: u64 = 0;
  // Drawing again, rather than taking a remainder, keeps every value equally likely.
  if (span) {
    do offset = randomBits() >> clz(span);
    while (offset > span);
  }
  putInteger(target, min(a, b) + <i64>offset);
}

export function callRandDouble(
  target: Cell,
  from: Cell | null = null,
  to: Cell | null = null,
  _reseed: Cell | null = null,
): void {
  const a: f64 = from ? toDouble(from) : 0;
  const b: f64 = to ? toDouble(to) : 1;
  const share = <f64>(randomBits() >> 11) / <f64>((<u64>1) << 53);
  putDouble(target, min(max(a * (1 - share) + b * share, min(a, b)), max(a, b)));
}
