// Two agents find where they differ by describing ranges of the tree to each other. Each answer is
// deeper than its question, or is the last for its range, and no state is kept in between.

import { Counter, Type } from '../abi';
import { findVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { tally } from '../memory/counters';
import {
  DEEPEST,
  Digest,
  FAN,
  FAN_BITS,
  LISTED,
  MOST_LISTED,
  nextInRange,
  openRange,
  SUMS,
  survey,
  wholeDigest,
} from './digest';
import { BEACON_BYTES, Control, Kind, NOTE_OFFSET, Notes, room, sendNote } from './note';
import { hasBudget, jitter, Pace, spend } from './pace';
import { enqueue } from './queue';
import { SCOPE } from './scope';
import { versionOf } from './version';

const enum Purpose {
  Question,
  /** A list that answers a list, and so is not answered with another. */
  Answer,
  /** A list from an agent that is out of room, and wants only newer versions of what it holds. */
  Inventory,
}

/** Followed by `FAN` sums or by `count` items. */
@unmanaged
class Section {
  start: u32;
  depth: u8;
  /** `SUMMED` for sums. */
  count: u8;
  purpose: u16;
}

@unmanaged
class Item {
  key: u64;
  clock: u64;
  hash: u32;
}

const SUMMED: u32 = 255;
/** A version this young may be on its way, or about to be replaced. */
const YOUNG: i64 = 150_000;
/** It is sent all the same to a peer whose own is this far behind. */
const FAR_BEHIND: u64 = 500_000;
/** Looking at this many variables costs a byte of the budget, which so bounds work as well as traffic. */
const VISITS_FOR_A_BYTE: u32 = 16;

const ID_NAME: usize = memory.data<u8>([46, 105, 100]);
const EVERYTHING: usize = memory.data(1);

// The message being built.
let kind: Kind = Kind.Beacon;
let addressee: u32 = 0;
let time: u32 = 0;
let at: usize = 0;
let peerScope: usize = 0;

export class Speech {
  /** When a digest was last sent. */
  static at: i64 = 0;
}

function sendControl(end: usize): void {
  const control = changetype<Control>(Notes.message + NOTE_OFFSET);
  const id = findVariable(ID_NAME, 3);
  control.number = id && id.type === Type.Integer && <u64>id.bits <= <u64>i32.MAX_VALUE ? <i32>id.bits : -1;
  control.digest = wholeDigest();
  control.to = addressee;
  control.time = time;
  Speech.at = Pace.now;
  tally(Counter.DigestsSent);
  sendNote(kind, Notes.message, end, end);
}

function bodyStart(): usize {
  return Notes.message + NOTE_OFFSET + offsetof<Control>();
}

function begin(newKind: Kind, to: u32, newTime: u32): void {
  kind = newKind;
  addressee = to;
  time = newTime;
  at = 0;
}

function finish(): void {
  if (at) sendControl(at);
  at = 0;
  time = 0;
  spend(Digest.visits / VISITS_FOR_A_BYTE);
  Digest.visits = 0;
}

function bodyLength(count: u32): u32 {
  return count === SUMMED ? FAN << 2 : count * offsetof<Item>();
}

/** Adds a range to the message, and sends that first if it is full. */
function describe(depth: u32, start: u32, purpose: Purpose = Purpose.Question): void {
  let count = survey(depth, start, peerScope);
  if (count > MOST_LISTED) count = depth < DEEPEST ? SUMMED : MOST_LISTED;
  if (at + offsetof<Section>() + bodyLength(count) > Notes.message + room()) finish();
  if (!at) {
    const length = 1 + <u32>load<u8>(SCOPE);
    memory.copy(bodyStart(), SCOPE, length);
    at = bodyStart() + length;
  }
  const section = changetype<Section>(at);
  section.start = start;
  section.depth = <u8>depth;
  section.count = <u8>count;
  section.purpose = <u16>purpose;
  at += offsetof<Section>();
  if (count === SUMMED) {
    memory.copy(at, SUMS, FAN << 2);
  } else {
    for (let index: u32 = 0; index < count; ++index) {
      const version = versionOf(load<Variable>(LISTED + (index << 2)));
      const item = changetype<Item>(at + index * offsetof<Item>());
      item.key = version.key;
      item.clock = version.clock;
      item.hash = <u32>version.hash;
    }
  }
  at += bodyLength(count);
}

export function sendBeacon(): void {
  begin(Kind.Beacon, 0, 0);
  sendControl(Notes.message + NOTE_OFFSET + BEACON_BYTES);
}

export function sendProbe(to: u32): void {
  begin(Kind.Probe, to, <u32>Pace.now);
  peerScope = EVERYTHING;
  describe(0, 0);
  finish();
}

/** Lists ranges from `start` on while the budget lasts, and returns how much of the key space they cover. */
export function sendInventory(to: u32, start: u32, most: u64): u64 {
  begin(Kind.Reply, to, 0);
  peerScope = EVERYTHING;
  let covered: u64 = 0;
  while (covered < most && hasBudget()) {
    const next = start + <u32>covered;
    let depth: u32 = 1;
    while (
      depth < DEEPEST &&
      (next << (depth * FAN_BITS) !== 0 || survey(depth, next, peerScope) > MOST_LISTED)
    )
      ++depth;
    describe(depth, next, Purpose.Inventory);
    covered += <u64>((<u32>1) << (32 - depth * FAN_BITS));
  }
  finish();
  return covered;
}

/** Asks a peer not to probe for `span` while its digest is `theirs`, and this agent's stays the same. */
export function sendRest(to: u32, theirs: u64, span: i64): void {
  begin(Kind.Rest, to, <u32>(span / 1000));
  store<u64>(bodyStart(), theirs);
  sendControl(bodyStart() + 8);
}

/** Describes each part whose sum differs. Returns whether any does. */
function compareSums(depth: u32, start: u32, sums: usize): bool {
  survey(depth, start, peerScope);
  let differing: u32 = 0;
  for (let part: u32 = 0; part < FAN; ++part) {
    if (load<u32>(SUMS + (part << 2)) !== load<u32>(sums + (part << 2))) differing |= 1 << part;
  }
  // From a random part on, so that one which cannot be repaired does not always take the budget.
  const first = <u32>jitter(FAN);
  for (let index: u32 = 0; index < FAN && hasBudget(); ++index) {
    const part = (first + index) % FAN;
    if (differing & (1 << part)) describe(depth + 1, start | (part << (32 - (depth + 1) * FAN_BITS)));
  }
  return differing !== 0;
}

/** Queues what the peer lacks, and asks for what this agent does. Returns whether they differ. */
function compareItems(section: Section, items: usize): bool {
  const count = <u32>section.count;
  let lacking = count;
  let differs = false;
  openRange(section.depth, section.start, peerScope);
  for (let variable = nextInRange(); variable; variable = nextInRange()) {
    const version = versionOf(variable);
    let isNeeded = section.purpose !== Purpose.Inventory;
    for (let index: u32 = 0; index < count; ++index) {
      const item = changetype<Item>(items + index * offsetof<Item>());
      if (item.key !== version.key) continue;
      const isSame = item.hash === <u32>version.hash;
      // The clock is only a guess at the rank. Whoever is sent a lower rank answers with the higher.
      if (isSame || item.clock < version.clock) --lacking;
      if (!isSame) differs = true;
      const isInFlight = Pace.now - version.bornAt < YOUNG && version.clock - item.clock < FAR_BEHIND;
      isNeeded = !isSame && item.clock <= version.clock && !isInFlight;
      break;
    }
    if (!isNeeded) continue;
    enqueue(variable);
    differs = true;
  }
  if (lacking && section.purpose === Purpose.Question) describe(section.depth, section.start, Purpose.Answer);
  return differs || lacking !== 0;
}

/**
 * Answers the probe or reply that `readNote` found, from the peer `to`. Returns true if it shows
 * that the two agree on all that both keep.
 */
export function answer(to: u32, isProbe: bool): bool {
  begin(Kind.Reply, to, isProbe ? changetype<Control>(Notes.start).time : 0);
  peerScope = Notes.start + offsetof<Control>();
  // A probe covers all that its sender keeps, which may be more than this agent does.
  const isComparable = !isProbe || !load<u8>(SCOPE);
  let agrees = false;
  let next = peerScope + 1 + load<u8>(peerScope);
  while (next + offsetof<Section>() <= Notes.end && hasBudget()) {
    const section = changetype<Section>(next);
    const depth = <u32>section.depth;
    const isSummed = section.count === SUMMED;
    const body = next + offsetof<Section>();
    next = body + bodyLength(section.count);
    if (next > Notes.end || (isSummed ? depth >= DEEPEST : depth > DEEPEST || section.count > MOST_LISTED)) {
      tally(Counter.RecordsDamaged);
      break;
    }
    if (!isComparable) describe(depth, section.start);
    else if (!(isSummed ? compareSums(depth, section.start, body) : compareItems(section, body)))
      agrees = depth === 0;
    spend(1 + Digest.visits / VISITS_FOR_A_BYTE);
    Digest.visits = 0;
  }
  finish();
  return agrees;
}
