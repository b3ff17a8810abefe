// Time, in microseconds, and the budget that bounds all repair traffic.

import { Converge, Counter } from '../abi';
import { Base, currentTime, raiseClock } from '../knowledge/store';
import { counter, setCounter } from '../memory/counters';

export const NEVER: i64 = 1 << 53;
/** An idle agent saves up this much of its budget. */
const CREDIT: i64 = 80_000;

export class Pace {
  static now: i64 = 0;
  /** Bytes a second. */
  static rate: u32 = 0;
  /** When the budget has paid for all that was sent. */
  static freeAt: i64 = 0;
  /** How far ahead of the present that may be. */
  static overdraft: i64 = 0;
  /** Until when new writes are probably still on their way. */
  static quietAt: i64 = 0;
  /** The least time between an agent's own initiatives. It grows with the number of neighbours. */
  static step: i64 = 0;
  static seed: u32 = 0;
}

export function microseconds(): i64 {
  return <i64>(currentTime() / 1000);
}

/** The clock runs with time, so that it orders writes on both sides of a partition. */
export function advance(): void {
  const elapsed = microseconds() - Pace.now;
  Pace.now += elapsed;
  raiseClock(Base.clock, elapsed);
}

/** From 0 up to `span`. */
export function jitter(span: i64): i64 {
  Pace.seed = Pace.seed * 1664525 + 1013904223;
  return (span * <i64>(Pace.seed >> 22)) >> 10;
}

// The budget has three levels, so that comparisons which are under way can finish: an agent starts
// one only when it is full, joins one while half of the overdraft is left, and goes on to its end.

export function budgetFullAt(): i64 {
  return Pace.freeAt + CREDIT;
}

export function hasSpareBudget(): bool {
  return Pace.freeAt - (Pace.overdraft >> 1) <= Pace.now;
}

export function budgetOpenAt(): i64 {
  return Pace.freeAt - Pace.overdraft;
}

export function hasBudget(): bool {
  return budgetOpenAt() <= Pace.now;
}

export function setRate(rate: u32): void {
  Pace.rate = rate;
  Pace.overdraft = 2 * CREDIT + (<i64>Converge.MessageBytes * 1_000_000) / rate;
  Pace.freeAt = -CREDIT;
}

export function spend(bytes: u32): void {
  Pace.freeAt = max(Pace.freeAt, Pace.now - CREDIT) + (<i64>bytes * 1_000_000) / Pace.rate;
}

export function tallyBytes(bytes: u32): void {
  setCounter(Counter.RepairBytes, counter(Counter.RepairBytes) + bytes);
}
