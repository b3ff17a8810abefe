// Checks on what callers pass in. Each error names the option and what it must be.

function shown(value: unknown): string {
  return typeof value === 'string' ? `'${value}'` : String(value);
}

export function checkInteger(name: string, value: number, lowest: number, highest: number): number {
  if (Number.isInteger(value) && value >= lowest && value <= highest) return value;
  throw new RangeError(`${name} must be a whole number from ${lowest} to ${highest}, not ${shown(value)}`);
}

/** `Infinity` passes. */
export function checkNumber(name: string, value: number, lowest = Number.NEGATIVE_INFINITY): number {
  if (typeof value === 'number' && value >= lowest) return value;
  const bound = Number.isFinite(lowest) ? ` of at least ${lowest}` : '';
  throw new RangeError(`${name} must be a number${bound}, not ${shown(value)}`);
}

export function checkClock(name: string, value: bigint): bigint {
  if (typeof value === 'bigint' && value === BigInt.asUintN(64, value)) return value;
  throw new RangeError(`${name} must be a bigint from 0 to 2^64 - 1, not ${shown(value)}`);
}

/** Text for a zero-terminated field of the wire format. */
export function checkField(name: string, value: string, mostBytes: number): string {
  if (typeof value === 'string' && Buffer.byteLength(value) <= mostBytes && !value.includes('\0'))
    return value;
  throw new RangeError(`${name} must be text of at most ${mostBytes} bytes, not ${shown(value)}`);
}

export function checkList(name: string, values: readonly string[], mostBytes: number): readonly string[] {
  if (!Array.isArray(values))
    throw new TypeError(`${name} must be an array of strings, not ${shown(values)}`);
  return values.map((value) => checkField(`each of ${name}`, value, mostBytes));
}

export function checkChoice<Choice extends string>(
  name: string,
  value: Choice,
  choices: readonly string[],
): Choice {
  if (choices.includes(value)) return value;
  throw new RangeError(`${name} must be one of ${choices.map(shown).join(', ')}, not ${shown(value)}`);
}

/** Text such as `'false'` would otherwise count as on. */
export function checkSwitches<Options>(options: Options, names: readonly (keyof Options & string)[]): void {
  for (const name of names) {
    const value = options[name];
    if (value !== undefined && typeof value !== 'boolean')
      throw new TypeError(`${name} must be true or false, not ${shown(value)}`);
  }
}

/** A misspelt option would otherwise be ignored, and one that protects something must not be. */
export function checkKeys(name: string, options: object, known: readonly string[]): void {
  for (const [key, value] of Object.entries(options)) {
    if (value !== undefined && !known.includes(key)) throw new TypeError(`${name} has no option '${key}'`);
  }
}
