// Versions that a neighbour lacks. MADARA gives a record the clock and quality of its message, so
// a repair carries versions of one rank only.

import { Counter, Dialect, Type } from '../abi';
import { Flag } from '../knowledge/cell';
import { Variable } from '../knowledge/variable';
import { free, tryAllocate } from '../memory/arena';
import { tally } from '../memory/counters';
import { HEADROOM, longestMessage } from '../node/dispatch';
import { recordLength, writeRecord } from '../wire/record';
import { Kind, NOTE_OFFSET, Notes, Repair, room, sendNote } from './note';
import { hasBudget, NEVER, Pace } from './pace';
import { State, Version, versionOf } from './version';

/** How far down the queue to look for versions that can share a message. */
const WINDOW: u32 = 256;
const BODY_OFFSET: u32 = NOTE_OFFSET + offsetof<Repair>();
/** Holds the first variable in the queue. */
const HEAD: usize = memory.data(4, 4);

export class Queue {
  static length: u32 = 0;
  static dueAt: i64 = NEVER;
}

/** The link that the next variable goes in. */
let tail: usize = HEAD;
let serial: u16 = 0;

function linkAfter(variable: Variable): usize {
  return changetype<usize>(versionOf(variable)) + offsetof<Version>('nextQueued');
}

/** Has a variable's version sent after `delay`, unless another agent sends it first. */
export function enqueue(variable: Variable, delay: i64 = 0): void {
  const version = versionOf(variable);
  if (!(version.state & State.Queued)) {
    version.nextQueued = null;
    store<Variable>(tail, variable);
    tail = linkAfter(variable);
    ++Queue.length;
    ++variable.pins;
  }
  version.state |= <u16>(State.Queued | State.Wanted);
  Queue.dueAt = min(Queue.dueAt, Pace.now + delay);
}

function dequeue(link: usize): void {
  const variable = load<Variable>(link);
  const version = versionOf(variable);
  store<Variable | null>(link, version.nextQueued);
  if (!version.nextQueued) tail = link;
  version.state &= <u16>~(State.Queued | State.Wanted);
  --Queue.length;
  --variable.pins;
}

/** A value that is private, or not yet sent, is not the one that its version describes. */
function isToGo(variable: Variable): bool {
  return (
    (versionOf(variable).state & State.Wanted) !== 0 && !(variable.flags & (Flag.Altered | Flag.Modified))
  );
}

function goTogether(a: Variable, b: Variable): bool {
  const first = versionOf(a);
  const second = versionOf(b);
  return (
    first.clock === second.clock &&
    first.writer === second.writer &&
    a.quality === b.quality &&
    !((first.state ^ second.state) & State.Default) &&
    (a.type === Type.Empty) === (b.type === Type.Empty)
  );
}

function lengthOf(variable: Variable): u32 {
  if (variable.type === Type.Empty) return 4 + variable.nameLength;
  return recordLength(variable.nameLength, variable, Dialect.V15);
}

function write(at: usize, variable: Variable): usize {
  const length = variable.nameLength;
  if (variable.type !== Type.Empty) return writeRecord(at, variable.name, length, variable, 0, Dialect.V15);
  store<u32>(at, length);
  memory.copy(at + 4, variable.name, length);
  return at + 4 + length;
}

/** Sends the head of the queue, and what fits with it in `capacity` bytes at `message`. */
function sendRepair(first: Variable, message: usize, capacity: u32): void {
  const version = versionOf(first);
  let bornAt = version.bornAt;
  let at = message + BODY_OFFSET;
  let count: u32 = 0;
  let link = HEAD;
  for (let left = WINDOW; left && load<usize>(link); --left) {
    const variable = load<Variable>(link);
    if (!isToGo(variable) || !goTogether(first, variable)) {
      link = linkAfter(variable);
      continue;
    }
    if (at + lengthOf(variable) > message + capacity) break;
    at = write(at, variable);
    bornAt = max(bornAt, versionOf(variable).bornAt);
    ++count;
    dequeue(link);
  }
  const repair = changetype<Repair>(message + NOTE_OFFSET);
  repair.writer = version.writer;
  repair.clock = version.clock;
  repair.age = Pace.now - bornAt;
  repair.serial = ++serial;
  repair.isDefault = version.state & <u16>State.Default;
  // At clock 0, a default gives way to any write in MADARA too.
  const clock = repair.isDefault ? 0 : version.clock;
  tally(Counter.RepairsSent);
  if (first.type === Type.Empty) sendNote(Kind.Cleared, message, at, at, 0, clock, first.quality);
  else sendNote(Kind.Values, message, message + BODY_OFFSET, at, count, clock, first.quality);
}

/** Sends as much of the queue as the budget allows. */
export function flushQueue(): void {
  if (Queue.dueAt > Pace.now) return;
  while (Queue.length && hasBudget()) {
    const first = load<Variable>(HEAD);
    const length = BODY_OFFSET + lengthOf(first);
    if (!isToGo(first)) {
      dequeue(HEAD);
    } else if (length <= room()) {
      sendRepair(first, Notes.message, room());
    } else {
      const isTooLong = length > longestMessage(Dialect.V15, false);
      const buffer: usize = isTooLong ? 0 : tryAllocate(HEADROOM + length);
      if (buffer) {
        sendRepair(first, buffer + HEADROOM, length);
      } else {
        tally(isTooLong ? Counter.Oversize : Counter.NoRoom);
        dequeue(HEAD);
      }
      free(buffer);
    }
  }
  if (!Queue.length) Queue.dueAt = NEVER;
}
