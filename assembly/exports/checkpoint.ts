// Reading and writing the records of files, and the statistics of a recording.

import { Dialect, Fault, Type } from '../abi';
import { Bytes, CursorField, Stop, TallyField, TotalField } from '../checkpoint/abi';
import { playRecord, restore, restoreRecords } from '../checkpoint/apply';
import { advance, Cursor, openBatch, peek, RECORD } from '../checkpoint/cursor';
import { Tally, TOTALS, Totals, tallyRecords } from '../checkpoint/tally';
import { clear, EXCHANGE, Flag } from '../knowledge/cell';
import { takeText } from '../knowledge/convert';
import { appendDouble } from '../knowledge/decimal';
import { unsetVariable } from '../knowledge/removal';
import { Base, putBlob } from '../knowledge/store';
import { Variable } from '../knowledge/variable';
import { takeFault } from '../memory/failure';
import { clearText } from '../memory/text';
import { FULL_LENGTH } from '../wire/header';
import { loadValue, recordLength, writeRecord } from '../wire/record';

function checkLayout(): void {
  if (
    FULL_LENGTH !== <u32>Bytes.StateHeader ||
    offsetof<Cursor>() > <usize>Bytes.Cursor ||
    offsetof<Cursor>('firstClock') !== CursorField.FirstClock ||
    offsetof<Cursor>('lastClock') !== CursorField.LastClock ||
    offsetof<Cursor>('highestClock') !== CursorField.HighestClock ||
    offsetof<Cursor>('earliest') !== CursorField.Earliest ||
    offsetof<Cursor>('latest') !== CursorField.Latest ||
    offsetof<Cursor>('end') !== CursorField.End ||
    offsetof<Cursor>('states') !== CursorField.States ||
    offsetof<Cursor>('records') !== CursorField.Records ||
    offsetof<Cursor>('damage') !== CursorField.Damage ||
    offsetof<Cursor>('prefixes') !== CursorField.Prefixes ||
    offsetof<Tally>() !== Bytes.Tally ||
    offsetof<Tally>('successor') !== TallyField.Count * 8 ||
    offsetof<Totals>() !== TotalField.Count * 8
  ) {
    ERROR('a structure does not match checkpoint/abi.ts');
  }
}

export function openStates(cursor: usize, at: usize, length: u32, most: u32): Stop {
  checkLayout();
  return openBatch(changetype<Cursor>(cursor), at, length, most);
}

/** The structure that describes the next record, or 0 at the end of the batch. */
export function peekSaved(cursor: usize): usize {
  return peek(changetype<Cursor>(cursor)) ? changetype<usize>(RECORD) : 0;
}

/** Stages the value of the record that `peekSaved` has just found, and moves past it. */
export function stageSaved(address: usize): Fault {
  const cursor = changetype<Cursor>(address);
  advance(cursor);
  loadValue(EXCHANGE, RECORD, cursor.dialect);
  return takeFault();
}

export function restoreSaved(cursor: usize, until: u64): Fault {
  Base.time = 0;
  restoreRecords(changetype<Cursor>(cursor), until);
  return takeFault();
}

/** Restores the staged value, and empties the exchange cell. */
export function restoreStaged(name: usize, length: u32, time: u64): Fault {
  Base.time = 0;
  restore(name, length, EXCHANGE, time);
  clear(EXCHANGE);
  return takeFault();
}

export function playSaved(cursor: usize, isShared: i32): Fault {
  Base.time = 0;
  playRecord(changetype<Cursor>(cursor), isShared !== 0);
  return takeFault();
}

/** Unlike `deleteVariable`, it keeps the variable's clock and qualities. */
export function unsetSaved(variable: usize): void {
  unsetVariable(changetype<Variable>(variable), false);
}

/** Unlike `takeTracked`, it leaves the mark, which must outlive a save that fails. */
export function isTracked(variable: usize): i32 {
  return i32((changetype<Variable>(variable).flags & Flag.Tracked) !== 0);
}

/**
 * Writes a variable as a record if that takes at most `room` bytes, and returns how many it takes.
 * A negative time stands for the variable's own. It changes nothing, so an observer may call it.
 */
export function saveVariable(address: usize, at: usize, room: u32, time: f64): u32 {
  const variable = changetype<Variable>(address);
  const length = recordLength(variable.nameLength, variable, Dialect.V15);
  const stamp = time < 0 ? variable.time : <u64>time;
  if (length <= room) writeRecord(at, variable.name, variable.nameLength, variable, stamp, Dialect.V15, true);
  return length;
}

export function tallySaved(cursor: usize, span: u64, countsPairs: i32): Fault {
  tallyRecords(changetype<Cursor>(cursor), span, countsPairs !== 0);
  return takeFault();
}

export function tallyTotals(): usize {
  return changetype<usize>(TOTALS);
}

/** Stages the text that C's `%.*f` gives. */
export function stageFixed(value: f64, digits: i32): Fault {
  clearText();
  appendDouble(value, digits, false);
  putBlob(EXCHANGE, Type.String, takeText());
  return takeFault();
}
