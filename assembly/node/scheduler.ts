// Drops a share of messages on purpose, to show how logic fares on a poor link.

import { entropy } from '../host';

/** A build that never sets `rate` loses the code that reads these. */
export class Scheduler {
  /** A fraction. 0 is off, and 1 or more drops everything. */
  static rate: f64 = 0;
  /** How many messages in a row each drop takes. */
  static burst: u32 = 1;
  static isRandom: bool = false;
}

let burstLeft: u32 = 0;
/** Dropping and sending take turns by stride scheduling. This is how far ahead dropping has run. */
let lead: i32 = 0;
let didDrop = false;

/** MADARA's constants, whose rounding shapes the pattern. */
function strideOf(share: f64): i32 {
  return 150_000_000 / max(<i32>(1e6 * share), 1);
}

function isDropsTurn(rate: f64): bool {
  const gap = lead + strideOf(rate) - strideOf(1 - rate);
  // On a tie, the one that has waited longer runs.
  didDrop = gap < 0 || (gap === 0 && !didDrop);
  lead += didDrop ? strideOf(rate) : -strideOf(1 - rate);
  return didDrop;
}

/** Decides for one message. */
export function isScheduledDrop(): bool {
  if (Scheduler.rate >= 1) return true;
  if (burstLeft) {
    --burstLeft;
    return true;
  }
  const rate = Scheduler.rate / <f64>max<u32>(Scheduler.burst - 1, 1);
  const drops = Scheduler.isRandom ? <f64>entropy() / 4294967296.0 < rate : isDropsTurn(rate);
  if (drops) burstLeft = Scheduler.burst - 1;
  return drops;
}
