// The last values of chosen variables, local and received, in rings of a fixed capacity.

import { Counter, Type } from '../abi';
import { HOSTED } from '../features';
import { allocateZeroed, free } from '../memory/arena';
import { tally } from '../memory/counters';
import { Cell, clear, Flag, overwrite, retainValue } from './cell';
import { Variable } from './variable';

/** In a variable's flags, above those that `Flag` names. */
const HAS_HISTORY: u32 = 1 << 16;
const BUCKET_COUNT: u32 = HOSTED ? 256 : 1;
const BUCKETS: usize = memory.data(BUCKET_COUNT << 2, 4);

@unmanaged
export class Entry extends Cell {
  time: u64;
}

/** Followed by `capacity` entries. */
@unmanaged
export class History {
  next: History | null;
  variable: Variable;
  /** How many values were ever recorded. */
  total: u64;
  capacity: u32;
  count: u32;
  /** How many of the newest entries have yet to be sent. */
  unsent: u32;
  /** Where the next value goes. */
  cursor: u32;

  /** The entry `age` values before the newest. */
  entry(age: u32): Entry {
    const slot = (this.cursor + this.capacity - 1 - age) % this.capacity;
    return changetype<Entry>(changetype<usize>(this) + offsetof<History>() + slot * offsetof<Entry>());
  }

  add(value: Cell, time: u64): void {
    ++this.total;
    this.cursor = (this.cursor + 1) % this.capacity;
    this.count = min(this.count + 1, this.capacity);
    overwrite(this.entry(0), value.type, retainValue(value));
    this.entry(0).time = time;
  }
}

/** A build that never sets these loses the code that reads them. */
export class Histories {
  static areKept: bool = false;
  /** Whether a send carries each unsent value, and not only the newest. */
  static areSent: bool = false;
}

/** The address that points to a variable's history, or would. */
function linkTo(variable: Variable): usize {
  let link = BUCKETS + ((variable.hash & (BUCKET_COUNT - 1)) << 2);
  while (load<usize>(link) && load<History>(link).variable !== variable) link = load<usize>(link);
  return link;
}

export function historyOf(variable: Variable): History | null {
  return variable.flags & HAS_HISTORY ? load<History | null>(linkTo(variable)) : null;
}

/** Follows each store. The variable may not be written in place, or the next store would go unseen. */
export function recordHistory(variable: Variable): void {
  const history = historyOf(variable);
  if (!history) return;
  variable.direct = 0;
  history.add(variable, variable.time);
  if (!Histories.areSent || !(variable.flags & Flag.Modified)) history.unsent = 0;
  else if (history.unsent < history.capacity) ++history.unsent;
  else tally(Counter.HistoryOverruns);
}

/** Keeps the newest values that fit. A new history starts with the current value, and 0 ends one. */
export function setHistoryCapacity(variable: Variable, capacity: u32): void {
  const old = historyOf(variable);
  let history = old ? old.next : null;
  if (capacity) {
    const ring = changetype<History | null>(
      allocateZeroed(<u32>offsetof<History>() + capacity * <u32>offsetof<Entry>()),
    );
    if (!ring) return;
    ring.next = history;
    ring.variable = variable;
    ring.capacity = capacity;
    if (old) {
      for (let age = old.count; age--; ) ring.add(old.entry(age), old.entry(age).time);
      ring.total = old.total;
      ring.unsent = min(old.unsent, capacity);
    } else if (variable.type !== Type.Empty) {
      ring.add(variable, variable.time);
      ring.unsent = u32((variable.flags & Flag.Modified) !== 0);
    }
    history = ring;
    ++variable.pins;
  }
  store<History | null>(linkTo(variable), history);
  if (old) {
    for (let age = old.count; age--; ) clear(old.entry(age));
    free(changetype<usize>(old));
    --variable.pins;
  }
  variable.flags = capacity ? variable.flags | HAS_HISTORY : variable.flags & ~HAS_HISTORY;
  variable.direct = 0;
  Histories.areKept = true;
}

/** How many unsent values a variable has besides its current one. */
export function backlogOf(variable: Variable): u32 {
  const history = historyOf(variable);
  return history && history.unsent ? history.unsent - 1 : 0;
}

/** One of those, counting from the oldest. */
export function backlogEntry(variable: Variable, index: u32): Entry {
  return changetype<History>(historyOf(variable)).entry(backlogOf(variable) - index);
}

/** Notes that up to `count` of the oldest unsent values have gone. */
export function markSent(variable: Variable, count: u32): void {
  const history = historyOf(variable);
  if (history) history.unsent -= min(count, history.unsent);
}
