// From modified variables to messages. A mark is cleared only when its value has gone, or when a
// fault has said that it never can.

import { Counter, Dialect, Fault, HeaderKind, Type } from '../abi';
import { HOSTED } from '../features';
import { unixTime } from '../host';
import { Flag } from '../knowledge/cell';
import { Base, cool, currentTime, markModified, raiseClock } from '../knowledge/store';
import { Variable } from '../knowledge/variable';
import { allocate, free } from '../memory/arena';
import { compareBytes } from '../memory/bytes';
import { tally } from '../memory/counters';
import { failAbout } from '../memory/failure';
import { DATA_MESSAGE, FULL_LENGTH, Header, writeHeader } from '../wire/header';
import { recordLength, writeRecord } from '../wire/record';
import { dispatch, HEADROOM } from './dispatch';
import { DOMAIN, Link, ORIGINATOR } from './identity';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
/** Holds the head of a list being merged. */
const MERGED: usize = memory.data(4, 4);

/** The variables that this send has yet to deal with, linked by `nextModified`. */
let waiting: Variable | null = null;

function merge(a: Variable | null, b: Variable | null): Variable | null {
  let link = MERGED;
  while (a && b) {
    if (compareBytes(a.name, a.nameLength, b.name, b.nameLength) > 0) {
      const earlier = b;
      b = a;
      a = earlier;
    }
    store<Variable>(link, a);
    link = changetype<usize>(a) + offsetof<Variable>('nextModified');
    a = load<Variable | null>(link);
  }
  store<Variable | null>(link, a ? a : b);
  return load<Variable | null>(MERGED);
}

/** Takes `count` variables from `waiting`, at least one, and returns them sorted by name. */
function takeSorted(count: u32): Variable | null {
  if (count > 1) return merge(takeSorted(count >> 1), takeSorted(count - (count >> 1)));
  const variable = changetype<Variable>(waiting);
  waiting = variable.nextModified;
  variable.nextModified = null;
  return variable;
}

function startHeader(): void {
  HEADER.kind = Link.isReduced ? HeaderKind.Reduced : HeaderKind.Full;
  HEADER.dialect = Link.dialect;
  HEADER.domain = DOMAIN;
  HEADER.originator = ORIGINATOR;
  HEADER.type = DATA_MESSAGE;
  HEADER.updates = 0;
  HEADER.quality = 0;
  HEADER.ttl = 0;
  HEADER.clock = Base.clock;
  HEADER.timestamp = Link.dialect === Dialect.V13Big ? <u64>unixTime() : currentTime();
}

/** Dialect 1.3 cannot split a message that has the reduced header. */
function canSplit(): bool {
  return !Link.isReduced || Link.dialect === Dialect.V15;
}

function longestMessage(): u32 {
  return canSplit() ? Link.queueLength : min(Link.queueLength, Link.maxFragmentSize);
}

/** Moves what is to go from the modified list to `waiting`, and counts it. */
function gather(onlySelected: bool): u32 {
  let count: u32 = 0;
  let next = Base.modified;
  Base.modified = null;
  for (let variable = next; variable; variable = next) {
    next = variable.nextModified;
    const flags = variable.flags;
    variable.flags &= ~(Flag.Queued | Flag.Modified | Flag.Selected);
    if (!(flags & Flag.Modified) || variable.type === Type.Empty) continue;
    if (HOSTED && onlySelected && !(flags & Flag.Selected)) {
      markModified(variable);
    } else if (HEADER.length + recordLength(variable.nameLength, variable, Link.dialect) > longestMessage()) {
      failAbout(canSplit() ? Fault.MessageTooLarge : Fault.CannotSplit, variable.name, variable.nameLength);
    } else {
      variable.nextModified = waiting;
      waiting = variable;
      ++count;
    }
  }
  return count;
}

/** Sends as many of `waiting` as fit in one message. Returns false, taking none, if it could not. */
function sendMessage(): bool {
  startHeader();
  let length = HEADER.length;
  let rest = waiting;
  for (; rest; rest = rest!.nextModified) {
    const longer = length + recordLength(rest.nameLength, rest, Link.dialect);
    if (longer > longestMessage()) break;
    length = longer;
    HEADER.quality = max(HEADER.quality, rest.quality);
    ++HEADER.updates;
  }
  // MADARA drops anything shorter than a full header, even with a reduced one.
  length = max(length, FULL_LENGTH);
  const buffer = allocate(HEADROOM + length);
  if (!buffer) return false;

  const message = buffer + HEADROOM;
  if (Link.isReduced) memory.fill(message, 0, FULL_LENGTH);
  HEADER.size = length;
  writeHeader(HEADER, message);
  let at = message + HEADER.length;
  for (let variable = waiting; variable && variable !== rest; variable = variable!.nextModified) {
    at = writeRecord(at, variable.name, variable.nameLength, variable, variable.time, Link.dialect);
  }
  const sent = dispatch(HEADER, message, length);
  free(buffer);
  if (sent) {
    waiting = rest;
    tally(Counter.MessagesSent);
  }
  return sent;
}

/**
 * Sends the modified variables, in several messages if one would be too long, then steps the clock.
 * Returns whether there was anything to send.
 */
export function send(clockIncrement: u64, onlySelected: bool): bool {
  if (!Base.modified) return false;
  cool();
  Base.time = 0;
  startHeader();
  const count = gather(onlySelected);
  if (count === 0) return false;

  waiting = takeSorted(count);
  while (waiting && sendMessage());
  for (let variable = waiting; variable; variable = waiting) {
    waiting = variable.nextModified;
    markModified(variable);
  }
  raiseClock(Base.clock, clockIncrement);
  return true;
}
