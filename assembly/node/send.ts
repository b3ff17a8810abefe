// From modified variables to messages. A mark is cleared only when its value has gone, or when a
// fault has said that it never can.

import { Counter, Dialect, HeaderKind, Operation, Type } from '../abi';
import { HOSTED } from '../features';
import { unixTime } from '../host';
import { Flag } from '../knowledge/cell';
import { backlogEntry, backlogOf, Histories, markSent } from '../knowledge/history';
import { Base, cool, currentTime, markModified, raiseClock } from '../knowledge/store';
import { Sharing, Variable } from '../knowledge/variable';
import { allocate, free } from '../memory/arena';
import { compareBytes } from '../memory/bytes';
import { tally } from '../memory/counters';
import { failAbout } from '../memory/failure';
import { DATA_MESSAGE, FULL_LENGTH, Header, writeHeader } from '../wire/header';
import { recordLength, writeRecord } from '../wire/record';
import { dispatch, HEADROOM, longestMessage, oversizeFault } from './dispatch';
import { intercept } from './host-filters';
import { DOMAIN, Link, ORIGINATOR } from './identity';
import { RepairHooks } from './repair-hooks';
import { isDiscarded, isOverBandwidth } from './shaping';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
/** Holds the head of a list being merged. */
const MERGED: usize = memory.data(4, 4);

/** The variables that this send has yet to deal with, linked by `nextModified`. */
let waiting: Variable | null = null;

/** A message has one quality, so where that must not change a record's rank, qualities go apart. */
function comesAfter(a: Variable, b: Variable): bool {
  if (Sharing.isOn && a.quality !== b.quality) return a.quality > b.quality;
  return compareBytes(a.name, a.nameLength, b.name, b.nameLength) > 0;
}

function merge(a: Variable | null, b: Variable | null): Variable | null {
  let link = MERGED;
  while (a && b) {
    if (comesAfter(a, b)) {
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
  HEADER.ttl = Link.ttl;
  HEADER.clock = Base.clock;
  HEADER.timestamp = Link.dialect === Dialect.V13Big ? <u64>unixTime() : currentTime();
}

function refuseOversize(variable: Variable): void {
  if (HOSTED) tally(Counter.RecordsTooLarge);
  failAbout(oversizeFault(), variable.name, variable.nameLength);
}

/** Moves what is to go from the modified list to `waiting`, and counts it. */
function gather(onlySelected: bool, longest: u32): u32 {
  let count: u32 = 0;
  let next = Base.modified;
  Base.modified = null;
  for (let variable = next; variable; variable = next) {
    next = variable.nextModified;
    const flags = variable.flags;
    variable.flags &= ~(Flag.Queued | Flag.Modified | Flag.Selected);
    if (!(flags & Flag.Modified) || (!Sharing.isOn && variable.type === Type.Empty)) continue;
    if (HOSTED && onlySelected && !(flags & Flag.Selected)) {
      markModified(variable);
    } else if (HEADER.length + recordLength(variable.nameLength, variable, Link.dialect) > longest) {
      refuseOversize(variable);
      if (Histories.areSent) markSent(variable, u32.MAX_VALUE);
    } else if (!Sharing.isOn || RepairHooks.publish(variable)) {
      variable.nextModified = waiting;
      waiting = variable;
      ++count;
    }
  }
  return count;
}

/** The records of a variable are the older values that its history has yet to send, then its own. */
function recordCount(variable: Variable): u32 {
  return Histories.areSent ? backlogOf(variable) + 1 : 1;
}

/** Adds to the header as many of a variable's older values as fit, and returns the new length. */
function measureBacklog(variable: Variable, length: u32, longest: u32): u32 {
  for (let index: u32 = 0; index < backlogOf(variable); ++index) {
    const longer = length + recordLength(variable.nameLength, backlogEntry(variable, index), Link.dialect);
    if (longer > longest) break;
    length = longer;
    HEADER.quality = max(HEADER.quality, variable.quality);
    ++HEADER.updates;
  }
  return length;
}

function writeRecords(at: usize): void {
  let index: u32 = 0;
  let variable = changetype<Variable>(waiting);
  for (let left = HEADER.updates; left; --left) {
    if (Histories.areSent && index < backlogOf(variable)) {
      const entry = backlogEntry(variable, index++);
      at = writeRecord(at, variable.name, variable.nameLength, entry, entry.time, Link.dialect);
    } else {
      at = writeRecord(at, variable.name, variable.nameLength, variable, variable.time, Link.dialect);
      variable = changetype<Variable>(variable.nextModified);
      index = 0;
    }
  }
}

/** Notes in their histories that the first `count` records of `waiting` have gone. */
function advanceHistories(count: u32): void {
  for (let variable = waiting; variable && count; variable = variable!.nextModified) {
    const gone = min(count, recordCount(variable));
    markSent(variable, gone);
    count -= gone;
  }
}

function encodeAndDispatch(length: u32): bool {
  const buffer = allocate(HEADROOM + length);
  if (!buffer) return false;
  const message = buffer + HEADROOM;
  if (Link.isReduced) memory.fill(message, 0, FULL_LENGTH);
  HEADER.size = length;
  writeHeader(HEADER, message);
  writeRecords(message + HEADER.length);
  const isTaken = intercept(Operation.Send, message, length);
  const sent = isTaken || dispatch(HEADER, message, length);
  free(buffer);
  if (sent && !isTaken) tally(Counter.MessagesSent);
  return sent;
}

/** Sends as many of `waiting` as fit in one message. Returns false, taking none, if it could not. */
function sendMessage(longest: u32): bool {
  if (isOverBandwidth()) return false;
  startHeader();
  let length = HEADER.length;
  let rest = waiting;
  for (; rest; rest = rest!.nextModified) {
    if (Sharing.isOn && HEADER.updates && rest.quality !== HEADER.quality) break;
    if (Histories.areSent) {
      const before = HEADER.updates;
      length = measureBacklog(rest, length, longest);
      if (HEADER.updates - before < backlogOf(rest)) break;
    }
    const longer = length + recordLength(rest.nameLength, rest, Link.dialect);
    if (longer > longest) break;
    length = longer;
    HEADER.quality = max(HEADER.quality, rest.quality);
    ++HEADER.updates;
  }
  const count = HEADER.updates;
  // `gather` checked current values, so only an older one can be too large for a message of its own.
  if (Histories.areSent && count === 0) refuseOversize(changetype<Variable>(rest));
  // MADARA drops anything shorter than a full header, even with a reduced one.
  else if (!isDiscarded() && !encodeAndDispatch(max(length, FULL_LENGTH))) return false;
  if (Histories.areSent) advanceHistories(max<u32>(count, 1));
  waiting = rest;
  return true;
}

/**
 * Sends the modified variables, in several messages if one would be too long, then steps the clock.
 * Returns whether there was anything to send.
 */
export function send(clockIncrement: u64, onlySelected: bool): bool {
  if (!Base.modified) return false;
  cool();
  Base.time = 0;
  if (Sharing.isOn) RepairHooks.beginSend();
  startHeader();
  const longest = longestMessage(Link.dialect, Link.isReduced);
  const count = gather(onlySelected, longest);
  if (!Sharing.isOn && count === 0) return false;

  if (!Sharing.isOn || count) waiting = takeSorted(count);
  while (waiting && sendMessage(longest));
  for (let variable = waiting; variable; variable = waiting) {
    waiting = variable.nextModified;
    markModified(variable);
  }
  if (Sharing.isOn) RepairHooks.endSend();
  raiseClock(Base.clock, Sharing.isOn ? max<u64>(clockIncrement, 1) : clockIncrement);
  return true;
}
