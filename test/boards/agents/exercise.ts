// Work whose result the tests compare with V8's. The standard library's mathematics gives the agent a real
// one's size and variety, and the rest reaches the operations that the runner replaces.

let state: u64 = 0;

function next(): u64 {
  state = state * 2862933555777941 + 1442695040888963;
  return rotl<u64>(state, state >> 59);
}

function fraction(): f64 {
  return <f64>(next() >> 11) / 9007199254740992.0;
}

function wave(x: f64): f64 {
  return Math.sin(x * 1e9) + Math.atan2(x, 0.3) + Math.tan(x);
}

function growth(x: f64): f64 {
  return Math.expm1(x) + Math.log1p(x) + Math.cbrt(x) + Math.sqrt(x) + Math.floor(x * 77) + ((x * 1e6) % 7.5);
}

function arc(x: f64): f64 {
  return Math.asin(x) * Math.acos(x) + Math.hypot(x, 3) + Math.log10(x) + Math.tanh(x) + x ** 2.5;
}

function single(x: f64): f64 {
  const y = <f32>x;
  return Mathf.cos(y * 100) + Mathf.atan(y) + Mathf.log1p(y) + Mathf.asin(y) + Mathf.cbrt(y) + Mathf.tanh(y);
}

/** Loads and stores of every width, at every alignment. */
function shuffle(scratch: usize): u64 {
  const at = scratch + <usize>(next() & 127);
  const value = next();
  // biome-ignore format: a table
  switch (<u32>(next() % 7)) {
    case 0: store<u8>(at, <u8>value); break;
    case 1: store<u16>(at, <u16>value, 1); break;
    case 2: store<u32>(at, <u32>value, 2); break;
    case 3: store<u64>(at, value, 3); break;
    case 4: store<f64>(at, fraction()); break;
    case 5: memory.copy(at, at + 5, <usize>(value & 63)); break;
    default: memory.fill(at, <u8>value, <usize>(value >> 59));
  }
  const narrow = <i64>load<i8>(at) + <i64>load<i16>(at, 1) + <i64>load<u16>(at, 2) + <i64>load<i32>(at, 3);
  return load<u64>(at) ^ <u64>(narrow / (<i64>(value >> 50) + 1)) ^ (clz(value) + popcnt(value));
}

/** Uses 256 bytes at `scratch`. */
export function exercise(seed: i32, scratch: usize): f64 {
  state = seed;
  memory.fill(scratch, 0, 256);
  let total: f64 = 0;
  for (let round = 0; round < 8; round++) {
    const choice = round & 3;
    const chosen = choice === 0 ? wave : choice === 1 ? growth : choice === 2 ? arc : single;
    // The product waits in a register while the call runs.
    total = total * 0.75 + chosen(fraction());
    for (let step = 0; step < 8; step++) state = state * 3 + shuffle(scratch);
  }
  return total + <f64>(state >> 40);
}
