// Bytes sent and received in the last ten seconds, in a slot for each whole second.

import { currentTime } from '../knowledge/store';
import { allocateZeroed } from '../memory/arena';

const WINDOW_SECONDS: u32 = 10;
/** The second now running has a slot too. */
const SLOT_COUNT: u32 = WINDOW_SECONDS + 1;

export const enum Direction {
  Sent,
  Received,
}

/** For each second, a 64-bit sum for each direction. 0 while nothing is monitored. */
let slots: usize = 0;
let latestSecond: u32 = 0;

export function startMonitors(): void {
  if (!slots) slots = allocateZeroed(SLOT_COUNT << 4);
}

/** Empties the slots of the seconds that have passed, and returns the address of the current one. */
function currentSlot(): usize {
  const second = <u32>(currentTime() / 1_000_000_000);
  for (let passed = min(second - latestSecond, SLOT_COUNT); passed--; ) {
    memory.fill(slots + (((second - passed) % SLOT_COUNT) << 4), 0, 16);
  }
  latestSecond = second;
  return slots + ((second % SLOT_COUNT) << 4);
}

export function meter(direction: Direction, length: u32): void {
  if (!slots) return;
  const sum = currentSlot() + (direction << 3);
  store<u64>(sum, load<u64>(sum) + length);
}

/** In bytes a second, rounded down. */
export function rateOf(direction: Direction): f64 {
  if (!slots) return 0;
  currentSlot();
  let sum: u64 = 0;
  for (let slot: u32 = 0; slot < SLOT_COUNT; ++slot) sum += load<u64>(slots + (slot << 4) + (direction << 3));
  return <f64>(sum / WINDOW_SECONDS);
}
