// From a file's records to knowledge.

import { Layout, Mode } from '../abi';
import { Budget } from '../karl/budget';
import { Cell, clear } from '../knowledge/cell';
import { Base, cool, copy, markModified, setMode } from '../knowledge/store';
import { declareVariable } from '../knowledge/table';
import { applyUpdate, isStale } from '../knowledge/update';
import { isLocalName } from '../knowledge/variable';
import { failed } from '../memory/failure';
import { loadValue } from '../wire/record';
import { advance, Cursor, peek, RECORD } from './cursor';

const VALUE: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));

/** Stores a saved value, whatever is there, without marking it for sending. A `time` of 0 means now. */
export function restore(name: usize, length: u32, value: Cell, time: u64): void {
  const variable = declareVariable(name, length);
  if (!variable) return;
  const outerMode = Base.mode;
  setMode(Mode.GlobalsAsLocals | Mode.AlwaysOverwrite);
  copy(variable, value);
  if (time) variable.time = time;
  cool();
  if (Budget.depth) setMode(outerMode);
}

/** Restores records up to the first that is later than `until`. */
export function restoreRecords(cursor: Cursor, until: u64): void {
  while (!failed() && peek(cursor) && RECORD.time <= until) {
    advance(cursor);
    if (loadValue(VALUE, RECORD, cursor.dialect)) restore(RECORD.key, RECORD.keyLength, VALUE, RECORD.time);
  }
  clear(VALUE);
}

/** Offers the next record as a peer's update, with the clock of its state. */
export function playRecord(cursor: Cursor, isShared: bool): void {
  if (!peek(cursor)) return;
  advance(cursor);
  const variable = declareVariable(RECORD.key, RECORD.keyLength);
  if (!variable || isStale(variable, cursor.clock, 0) || !loadValue(VALUE, RECORD, cursor.dialect)) return;
  applyUpdate(variable, VALUE, cursor.clock, 0);
  clear(VALUE);
  if (isShared && !isLocalName(variable.name)) markModified(variable);
}
