const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });
const whole = new Intl.NumberFormat('en');

export const formatCount = (count: number): string => whole.format(count);

export const formatRate = (rate: number): string =>
  rate < 9.95 ? rate.toFixed(1) : compact.format(Math.round(rate));

export function formatByteRate(rate: number): string {
  if (rate < 1000) return `${Math.round(rate)} B/s`;
  return rate < 1e6 ? `${(rate / 1e3).toFixed(1)} kB/s` : `${(rate / 1e6).toFixed(1)} MB/s`;
}

export function formatAge(seconds: number): string {
  if (seconds < 9.95) return `${Math.max(0, seconds).toFixed(1)} s`;
  if (seconds < 100) return `${Math.round(seconds)} s`;
  if (seconds < 6000) return `${Math.round(seconds / 60)} min`;
  return seconds < 360_000 ? `${Math.round(seconds / 3600)} h` : `${Math.round(seconds / 86_400)} d`;
}

/** As `1:05.2`, or `2:01:05` past an hour. */
export function formatTime(seconds: number, digits: number): string {
  const rounded = Number(Math.max(0, seconds).toFixed(digits));
  const minutes = Math.floor(rounded / 60);
  const rest = (rounded % 60).toFixed(digits).padStart(digits ? digits + 3 : 2, '0');
  if (minutes < 60) return `${minutes}:${rest}`;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, '0')}:${rest}`;
}

/** The decimals that tell apart values `step` apart. */
export const digitsFor = (step: number): number =>
  Math.min(9, Math.max(0, Math.ceil(-Math.log10(step) - 1e-9)));

export function formatNumber(value: number | null | undefined): string {
  if (typeof value !== 'number') return '–';
  if (Math.abs(value) > Number.MAX_SAFE_INTEGER) return value.toExponential(6);
  return String(Number(Math.abs(value) >= 1e4 ? value.toFixed(3) : value.toPrecision(7)));
}

/** Sorts `agent.2` before `agent.10`, and is much quicker to compare than a collator. */
export const naturalKey = (text: string): string =>
  text.replace(/\d+/g, (digits) => digits.padStart(20, '0'));

export const compare = (a: number | string, b: number | string): number => Number(a > b) - Number(a < b);
