// Walks the states of a file, a batch at a time. A batch is checked before any of it is read, so a
// reader sees whole states or nothing.

import { Dialect, HeaderKind, Type } from '../abi';
import { equalBytes } from '../memory/bytes';
import { FULL_LENGTH, Header, readHeader } from '../wire/header';
import { Record, readRecord } from '../wire/record';
import { Stop } from './abi';

/** The last character of a state's identifier, `KaRL1.5`. */
const VERSION_DIGIT: usize = 14;
const DIGIT_4: u8 = 0x34;
const DIGIT_5: u8 = 0x35;

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
/** The record that `peek` found. */
export const RECORD: Record = changetype<Record>(memory.data(offsetof<Record>(), 8));

/** It lives in the host's memory, so that several files can be open in one core. */
@unmanaged
export class Cursor {
  // What `openBatch` found. The times leave out records with none, and those that the prefixes do.
  firstClock: u64;
  lastClock: u64;
  highestClock: u64;
  earliest: u64;
  latest: u64;
  end: usize;
  states: u32;
  records: u32;
  /** The address of the record that stopped the batch. */
  damage: usize;

  /** 0 for all names. Otherwise a count, then each prefix after its length. */
  prefixes: usize;
  dialect: Dialect;
  clock: u64;
  at: usize;
  afterRecord: usize;
  stateEnd: usize;
  recordsLeft: u32;
}

function isWanted(cursor: Cursor): bool {
  if (!RECORD.keyLength) return false;
  let at = cursor.prefixes;
  if (!at) return true;
  let count = load<u32>(at);
  for (at += 4; count; --count) {
    const length = load<u32>(at);
    if (length <= RECORD.keyLength && equalBytes(at + 4, RECORD.key, length)) return true;
    at += 4 + length;
  }
  return false;
}

/** Returns the address after the records of the state in `HEADER`, or 0 if one is damaged. */
function checkRecords(cursor: Cursor, state: usize, dialect: Dialect, keepsTimes: bool): usize {
  const end = state + <usize>HEADER.size;
  let at = state + FULL_LENGTH;
  let earliest = cursor.earliest;
  let latest = cursor.latest;
  for (let left = HEADER.updates; left; --left) {
    const next = readRecord(RECORD, at, end, dialect, Type.Any);
    if (!next) {
      cursor.damage = at;
      return 0;
    }
    at = next;
    if (!RECORD.time || !isWanted(cursor)) continue;
    if (!earliest) earliest = RECORD.time;
    latest = max(latest, RECORD.time);
  }
  if (keepsTimes) {
    cursor.earliest = earliest;
    cursor.latest = latest;
  }
  return at;
}

/** Two older identifiers can stand for the current layout. They are rewritten in place to say so. */
function readStateHeader(cursor: Cursor, at: usize, available: u32): bool {
  if (load<u8>(at + VERSION_DIGIT) === DIGIT_4) store<u8>(at + VERSION_DIGIT, DIGIT_5);
  if (!readHeader(HEADER, at, available) || HEADER.kind !== HeaderKind.Full) return false;
  if (HEADER.size < <u64>FULL_LENGTH) return false;
  if (HEADER.dialect !== Dialect.V13Little || HEADER.size > <u64>available) return true;
  // For some weeks, records had a time under the old identifier. Only their lengths tell.
  const end = at + <usize>HEADER.size;
  if (checkRecords(cursor, at, Dialect.V13Little, false) === end) return true;
  if (checkRecords(cursor, at, Dialect.V15, false) !== end) return true;
  store<u8>(at + VERSION_DIGIT, DIGIT_5);
  HEADER.dialect = Dialect.V15;
  return true;
}

/** Puts the cursor before the sound states that the bytes start with, up to `most` of them. */
export function openBatch(cursor: Cursor, start: usize, length: u32, most: u32): Stop {
  cursor.at = cursor.stateEnd = cursor.end = start;
  cursor.states = cursor.records = cursor.recordsLeft = 0;
  cursor.earliest = cursor.latest = cursor.highestClock = 0;
  for (; cursor.states < most; ++cursor.states) {
    const at = cursor.end;
    const available = <u32>(start + length - at);
    if (available < FULL_LENGTH) return Stop.Partial;
    if (!readStateHeader(cursor, at, available)) return Stop.NotAState;
    if (HEADER.size > <u64>available) return Stop.Partial;
    if (!checkRecords(cursor, at, HEADER.dialect, true)) return Stop.DamagedRecord;
    if (!cursor.states) cursor.firstClock = HEADER.clock;
    cursor.lastClock = HEADER.clock;
    cursor.highestClock = max(cursor.highestClock, HEADER.clock);
    cursor.records += HEADER.updates;
    cursor.end = at + <usize>HEADER.size;
  }
  return Stop.Enough;
}

function enterState(cursor: Cursor): void {
  const state = cursor.stateEnd;
  readHeader(HEADER, state, FULL_LENGTH);
  cursor.dialect = HEADER.dialect;
  cursor.clock = HEADER.clock;
  cursor.recordsLeft = HEADER.updates;
  cursor.at = state + FULL_LENGTH;
  cursor.stateEnd = state + <usize>HEADER.size;
}

/** Moves past the record that `peek` found. */
export function advance(cursor: Cursor): void {
  cursor.at = cursor.afterRecord;
  --cursor.recordsLeft;
}

/** Reads the next wanted record into `RECORD`, and stays before it. False at the end of the batch. */
export function peek(cursor: Cursor): bool {
  while (cursor.recordsLeft || cursor.stateEnd !== cursor.end) {
    if (!cursor.recordsLeft) {
      enterState(cursor);
      continue;
    }
    cursor.afterRecord = readRecord(RECORD, cursor.at, cursor.stateEnd, cursor.dialect, Type.Any);
    if (isWanted(cursor)) return true;
    advance(cursor);
  }
  return false;
}
