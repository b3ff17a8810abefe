// How KaRL's values meet the types that as-bind describes.

import type { Value } from '../engine/value.js';
import type { KnowledgeBase } from '../knowledge-base.js';

export interface Conversion {
  toPlugin(value: Value, knowledge: KnowledgeBase): unknown;
  fromPlugin(result: never): Value;
}

type Numeric = number | bigint;

function numberIn(value: Value): Numeric {
  if (typeof value === 'string' || typeof value === 'object') throw new TypeError('must be a number');
  return value ?? 0n;
}

function elementsIn(value: Value): Numeric[] {
  if (typeof value === 'string') throw new TypeError('must be an array');
  if (value === undefined) return [];
  return typeof value === 'object' ? [...value] : [value];
}

function bytesIn(value: Value): Uint8Array {
  return typeof value === 'string'
    ? Buffer.from(value)
    : Uint8Array.from(elementsIn(value), integer(8, false).convert as () => number);
}

function integer(bits: number, isSigned: boolean) {
  const wrap = (value: bigint) => (isSigned ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value));
  return {
    convert(value: Numeric): Numeric {
      const whole = typeof value === 'bigint' ? value : Number.isFinite(value) && BigInt(Math.trunc(value));
      // KaRL has no unsigned integers, so a u64 takes any 64 bits.
      const fits = whole !== false && (bits === 64 ? BigInt.asIntN(64, whole) : wrap(whole)) === whole;
      if (!fits) throw new RangeError(`cannot hold ${value}`);
      return bits === 64 ? whole : Number(whole);
    },
    restore: (result: Numeric) => BigInt.asIntN(64, wrap(BigInt(result))),
  };
}

/** For a number type, or with `isArray` for an array of it. */
function numeric(type: string, isArray: boolean): Conversion | undefined {
  const [, kind, bits] = /^([iuf])(8|16|32|64)$/.exec(type) ?? [];
  if (!kind) return undefined;
  const whole = kind === 'f' ? undefined : integer(Number(bits), kind === 'i');
  const convert = whole?.convert ?? Number;
  if (!isArray)
    return { toPlugin: (value) => convert(numberIn(value)), fromPlugin: whole?.restore ?? Number };
  return {
    toPlugin: (value) => elementsIn(value).map((element) => convert(element)),
    fromPlugin: (result: ArrayLike<number>) =>
      whole ? BigInt64Array.from(result, whole.restore) : Float64Array.from(result),
  };
}

const OTHERS: Record<string, Conversion> = {
  void: { toPlugin: () => undefined, fromPlugin: () => undefined },
  bool: {
    toPlugin: (value, knowledge) => Number(knowledge.isTrue(value)),
    fromPlugin: (result) => (result ? 1n : 0n),
  },
  '~lib/string/String': {
    toPlugin: (value, knowledge) => knowledge.format(value),
    fromPlugin: (result: string | null) => result ?? undefined,
  },
  '~lib/typedarray/Uint8Array': {
    toPlugin: bytesIn,
    fromPlugin: (result: Uint8Array) => new Uint8Array(result),
  },
  '~lib/arraybuffer/ArrayBuffer': {
    toPlugin: (value) => new Uint8Array(bytesIn(value)).buffer,
    fromPlugin: (result: ArrayBuffer) => new Uint8Array(result),
  },
};

/** `undefined` for a type that KaRL has no value for. */
export function conversionFor(type: string): Conversion | undefined {
  if (Object.hasOwn(OTHERS, type)) return OTHERS[type];
  const [, family, bits] = /^~lib\/typedarray\/(Int|Uint|Float)(\d+)Array$/.exec(type) ?? [];
  if (family) return numeric(`${family.charAt(0).toLowerCase()}${bits}`, true);
  const [, element] = /^~lib\/array\/Array<(\w+)>$/.exec(type) ?? [];
  return numeric(element ?? type, element !== undefined);
}
