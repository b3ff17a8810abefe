// What a compiled agent does around its logic: it ticks, receives, sends and reports faults.

import { Counter, Receipt } from '../abi';
import { entropy, monotonicTime } from '../host';
import { Budget, NO_SITE } from '../karl/budget';
import { tally } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { clearText } from '../memory/text';
import { receive } from '../node/receive';
import { send } from '../node/send';
import { expireFragments } from '../wire/reassembly';
import { reportFault } from './host';

/** A fault on every tick would fill a slow link, so each kind is reported once in this many nanoseconds. */
const REPORT_INTERVAL: f64 = 1e9;

export class Schedule {
  /** The time of the current poll, and of the next tick. */
  static now: f64 = 0;
  static nextTick: f64 = 0;
}

let reported: u64 = 0;
let reportedAt: f64 = 0;

/** Ends a piece of work: counts and reports its fault, if any, and returns it. */
export function settle(): i32 {
  const fault = takeFault();
  const site = Budget.site;
  Budget.site = NO_SITE;
  clearText();
  if (!fault) return 0;
  tally(Counter.Faults);
  if (Schedule.now - reportedAt >= REPORT_INTERVAL) {
    reported = 0;
    reportedAt = Schedule.now;
  }
  const bit = (<u64>1) << fault;
  if (!(reported & bit)) reportFault(fault, site);
  reported |= bit;
  return fault;
}

/** Writes random hex digits, which keep the ids of boards with the same image apart. */
export function writeRandomDigits(at: usize, count: u32): void {
  let bits: u32 = 0;
  for (let index: u32 = 0; index < count; ++index) {
    if (!(index & 7)) bits = entropy();
    const digit = bits & 15;
    store<u8>(at + index, digit + (digit < 10 ? 48 : 87));
    bits >>= 4;
  }
}

export function receiveFromInbox(inbox: usize, capacity: u32, length: u32): i32 {
  if (length <= capacity) return receive(inbox, length, 0, 0);
  tally(Counter.Oversize);
  return Receipt.Malformed;
}

/** Ticks keep to fixed times, but those that were missed are not made up. */
export function isTickDue(period: f64): bool {
  const now = monotonicTime();
  Schedule.now = now;
  if (now < Schedule.nextTick) return false;
  Schedule.nextTick += period;
  if (Schedule.nextTick <= now) Schedule.nextTick = now + period;
  tally(Counter.Ticks);
  expireFragments(<u64>now);
  return true;
}

/** Sends what is modified, and returns when to poll again. */
export function finishPoll(): f64 {
  send(1, false);
  settle();
  return Schedule.nextTick;
}
