import { UsageError } from '../errors.js';
import type { ValueParser } from './flag.js';
import { didYouMean } from './suggest.js';

/** Stricter than `Number`, which takes `''`, `' '` and `0x10`. */
const DECIMAL = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

const BYTE_UNITS: Record<string, number> = { '': 1, k: 2 ** 10, m: 2 ** 20, g: 2 ** 30 };

const toNumber = (text: string) => (DECIMAL.test(text) ? Number(text) : Number.NaN);

function expected(what: string, text: string, hint = ''): UsageError {
  return new UsageError(`expected ${what}, not '${text}'${hint}`);
}

export const anyText: ValueParser<string> = (text) => text;

export const nonEmpty: ValueParser<string> = (text) => {
  if (text === '') throw new UsageError('the value is empty');
  return text;
};

export function decimal(min = -Infinity): ValueParser<number> {
  return (text) => {
    const value = toNumber(text);
    if (Number.isFinite(value) && value >= min) return value;
    throw expected(min === -Infinity ? 'a number such as 2 or 0.5' : `a number of at least ${min}`, text);
  };
}

export function integer(min: number, max = Number.MAX_SAFE_INTEGER): ValueParser<number> {
  return (text) => {
    const value = toNumber(text);
    if (Number.isInteger(value) && value >= min && value <= max) return value;
    const range = max === Number.MAX_SAFE_INTEGER ? `of at least ${min}` : `from ${min} to ${max}`;
    throw expected(`a whole number ${range}`, text);
  };
}

/** A count of bytes, with an optional binary unit: `500000`, `64K`, `1.5MiB`. */
export const byteCount: ValueParser<number> = (text) => {
  const [, digits = '', unit = ''] = /^(.*?)(?:([kmg])(?:i?b)?)?$/i.exec(text) ?? [];
  const bytes = toNumber(digits) * (BYTE_UNITS[unit.toLowerCase()] ?? 1);
  if (Number.isSafeInteger(bytes) && bytes > 0) return bytes;
  throw expected('a size in bytes, such as 500000, 64K or 16M', text);
};

/** Lets `inf` stand for no limit. */
export function orInfinite(parse: ValueParser<number>): ValueParser<number> {
  return (text) => (/^inf(inity)?$/i.test(text) ? Infinity : parse(text));
}

export function oneOf<const T extends string>(...choices: T[]): ValueParser<T> {
  return (text) => {
    const choice = choices.find((candidate) => candidate === text);
    if (choice !== undefined) return choice;
    throw expected(`one of ${choices.join(', ')}`, text, didYouMean(text, choices));
  };
}
