// Doubles as exact fractions, for checking the core's decimal conversions with BigInt arithmetic.

export const fromBits = (bits) => new Float64Array(BigUint64Array.of(bits).buffer)[0];

/** The magnitude of the double with these bits, in units of 2^-1074. */
export function unitsOf(bits) {
  const exponent = (bits >> 52n) & 0x7ffn;
  const fraction = bits & (2n ** 52n - 1n);
  return exponent ? (fraction + 2n ** 52n) << (exponent - 1n) : fraction;
}

/** `units` × 10^`power`, rounded to the nearest whole number, with ties to even. */
function scaled(units, power) {
  const top = units * 10n ** BigInt(Math.max(power, 0));
  const bottom = 2n ** 1074n * 10n ** BigInt(Math.max(-power, 0));
  const whole = top / bottom;
  const twice = 2n * (top % bottom);
  return twice > bottom || (twice === bottom && whole & 1n) ? whole + 1n : whole;
}

export function withPoint(whole, places) {
  const digits = String(whole).padStart(places + 1, '0');
  return places ? `${digits.slice(0, -places)}.${digits.slice(-places)}` : digits;
}

/** As C's `%.*f` or `%.*e`. */
export function formatDouble(value, places = 6, scientific = false) {
  if (Number.isNaN(value)) return 'nan';
  const [bits] = new BigUint64Array(Float64Array.of(value).buffer);
  const sign = bits >> 63n ? '-' : '';
  if (!Number.isFinite(value)) return `${sign}inf`;
  const units = unitsOf(bits);
  if (!scientific) return sign + withPoint(scaled(units, places), places);
  let power = units ? Math.floor(Math.log10(Math.abs(value))) - 1 : 0;
  while (String(scaled(units, places - power)).length > places + 1) ++power;
  const exponent = `${power < 0 ? '-' : '+'}${String(Math.abs(power)).padStart(2, '0')}`;
  return `${sign}${withPoint(scaled(units, places - power), places)}e${exponent}`;
}
