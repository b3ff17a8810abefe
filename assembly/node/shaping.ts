// Whether a message, sent or relayed, may go now.

import { Counter } from '../abi';
import { tally } from '../memory/counters';
import { Direction, rateOf, startMonitors } from './bandwidth';
import { Link } from './identity';
import { isScheduledDrop, Scheduler } from './scheduler';

let isLimited = false;
let mostSent: f64 = 0;
let mostInTotal: f64 = 0;

/** In bytes a second. `Infinity` is no limit. */
export function limitBandwidth(sent: f64, total: f64): void {
  startMonitors();
  isLimited = true;
  mostSent = sent;
  mostInTotal = total;
}

/** Counts the message if it is. A send then keeps its marks. */
export function isOverBandwidth(): bool {
  if (!isLimited) return false;
  const sent = rateOf(Direction.Sent);
  const isOver = sent > mostSent || sent + rateOf(Direction.Received) > mostInTotal;
  if (isOver) tally(Counter.OverBandwidth);
  return isOver;
}

/** Counts the message if it is. It is lost because the settings ask for that, so marks are cleared. */
export function isDiscarded(): bool {
  if (Link.isMute) tally(Counter.SendingOff);
  else if (Scheduler.rate > 0 && isScheduledDrop()) tally(Counter.ScheduledDrops);
  else return false;
  return true;
}
