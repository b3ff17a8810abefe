// Functions that KaRL lacks. as-bind records their types in the module, so karlet needs no glue for them.

export function shout(text: string): string {
  return `${text.toUpperCase()}!`;
}

export function median(readings: Float64Array): f64 {
  assert(readings.length > 0, 'there are no readings');
  const sorted = readings.slice().sort();
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function differences(counts: i64[]): i64[] {
  const steps: i64[] = [];
  for (let index = 1; index < counts.length; ++index) steps.push(counts[index] - counts[index - 1]);
  return steps;
}

/** Adds `key` to each byte. */
export function shift(bytes: Uint8Array, key: u8): Uint8Array {
  const shifted = new Uint8Array(bytes.length);
  for (let index = 0; index < bytes.length; ++index) shifted[index] = bytes[index] + key;
  return shifted;
}

export function is_between(value: f64, low: f64, high: f64): bool {
  return value >= low && value <= high;
}
