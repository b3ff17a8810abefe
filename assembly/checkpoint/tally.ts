// The statistics of a recording. They take a core of their own, where every variable holds the last
// value of its name and has a tally before it:
//
//   | Tally | Variable | name |

import { Dialect, Layout, Type } from '../abi';
import { findVariable, placeVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { allocateZeroed } from '../memory/arena';
import { equalBytes } from '../memory/bytes';
import { loadValue, readRecord } from '../wire/record';
import { advance, Cursor, peek, RECORD } from './cursor';

/** It starts with the fields of `TallyField`, in order. */
@unmanaged
export class Tally {
  updates: u64;
  bytes: u64;
  minSize: u64;
  maxSize: u64;
  first: u64;
  last: u64;
  /** Records whose time was below the latest so far. */
  late: u64;
  /** Set in a tally that counts only the late records of one variable that directly followed another's. */
  subject: u64;
  before: u64;

  /** The variable whose record came next, last time. Recordings repeat, so it saves most look-ups. */
  successor: Variable | null;
  /** Its last record in the present call, if any. Only that value is worth copying. */
  record: usize;
  dialect: Dialect;
  nextWaiting: Variable | null;
}

/** In the order of `TotalField`. */
@unmanaged
export class Totals {
  start: u64;
  latest: u64;
  late: u64;
  /** Late records with a time of 0. */
  zeros: u64;
  // At the first largest lag: its size, the latest time, the late records in a row, and the leader.
  worstLag: u64;
  worstTime: u64;
  worstRun: u64;
  worstLeader: u64;
}

export const TOTALS: Totals = changetype<Totals>(memory.data(offsetof<Totals>(), 8));

/** A pair's name: a zero byte, which ends names in MADARA, and the addresses of the two variables. */
const PAIR_NAME_LENGTH: u32 = 9;
const PAIR_NAME: usize = memory.data(16, 8);

let previous: usize = 0;
/** The variable of the last record that was in order. */
let leader: usize = 0;
let lateInARow: u64 = 0;

function tallyOf(variable: Variable): Tally {
  return changetype<Tally>(changetype<usize>(variable) - offsetof<Tally>());
}

/** Null after a fault. */
function declareTallied(name: usize, length: u32): Variable | null {
  const found = findVariable(name, length);
  if (found) return found;
  const block = allocateZeroed(offsetof<Tally>() + Layout.VariableName + length);
  if (!block) return null;
  const variable = changetype<Variable>(block + offsetof<Tally>());
  placeVariable(variable, name, length);
  // It is not the start of its block, so a sweep must never free it.
  variable.pins = 1;
  return variable;
}

function countPair(subject: usize): void {
  store<u32>(PAIR_NAME, subject, 1);
  store<u32>(PAIR_NAME, previous, 5);
  const pair = declareTallied(PAIR_NAME, PAIR_NAME_LENGTH);
  if (!pair) return;
  const tally = tallyOf(pair);
  tally.subject = subject;
  tally.before = previous;
  ++tally.late;
}

function countLate(variable: Variable, time: u64, countsPairs: bool): void {
  ++TOTALS.late;
  ++lateInARow;
  ++tallyOf(variable).late;
  if (!time) ++TOTALS.zeros;
  if (TOTALS.latest - time > TOTALS.worstLag) {
    TOTALS.worstLag = TOTALS.latest - time;
    TOTALS.worstTime = TOTALS.latest;
    TOTALS.worstRun = lateInARow;
    TOTALS.worstLeader = leader;
  }
  if (countsPairs) countPair(changetype<usize>(variable));
}

function count(variable: Variable, countsPairs: bool): void {
  const tally = tallyOf(variable);
  const time = RECORD.time;
  const size = <u64>(
    (RECORD.type === Type.Any ? 1 : RECORD.valueLength + u32((RECORD.type & Type.AnyText) !== 0))
  );
  if (!tally.updates++) {
    tally.first = time;
    tally.minSize = size;
    if (!TOTALS.start) TOTALS.start = time;
  }
  tally.bytes += size;
  tally.minSize = min(tally.minSize, size);
  tally.maxSize = max(tally.maxSize, size);
  tally.last = time;

  if (time < TOTALS.latest) {
    countLate(variable, time, countsPairs);
  } else {
    TOTALS.latest = time;
    leader = changetype<usize>(variable);
    lateInARow = 0;
  }
  previous = changetype<usize>(variable);
}

function variableOfRecord(): Variable | null {
  if (!previous) return declareTallied(RECORD.key, RECORD.keyLength);
  const before = tallyOf(changetype<Variable>(previous));
  const guess = before.successor;
  if (
    guess &&
    guess.nameLength === RECORD.keyLength &&
    equalBytes(guess.name, RECORD.key, RECORD.keyLength)
  ) {
    return guess;
  }
  before.successor = declareTallied(RECORD.key, RECORD.keyLength);
  return before.successor;
}

function keepLastValues(waiting: Variable | null, end: usize): void {
  for (; waiting; waiting = tallyOf(waiting!).nextWaiting) {
    const tally = tallyOf(waiting);
    readRecord(RECORD, tally.record, end, tally.dialect, Type.Any);
    loadValue(waiting, RECORD, tally.dialect);
    tally.record = 0;
  }
}

/** Counts records until the batch ends, a fault is raised, or the times so far cover `span`. */
export function tallyRecords(cursor: Cursor, span: u64, countsPairs: bool): void {
  let waiting: Variable | null = null;
  while (TOTALS.latest - TOTALS.start < span && peek(cursor)) {
    const variable = variableOfRecord();
    if (!variable) break;
    const tally = tallyOf(variable);
    if (!tally.record) {
      tally.nextWaiting = waiting;
      waiting = variable;
    }
    tally.record = cursor.at;
    tally.dialect = cursor.dialect;
    count(variable, countsPairs);
    advance(cursor);
  }
  keepLastValues(waiting, cursor.end);
}
