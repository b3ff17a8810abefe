// Reading and writing variables. Values cross through the exchange cell.

import { Fault, Type } from '../abi';
import { Budget } from '../karl/budget';
import { bitsOf, clear, EXCHANGE, Flag, overwrite } from '../knowledge/cell';
import { isTrue, textOf } from '../knowledge/convert';
import { unsetVariable } from '../knowledge/removal';
import {
  Base,
  cool,
  copy,
  markModified,
  putBlob,
  raiseClock,
  setMode,
  takeChanged,
} from '../knowledge/store';
import { declareVariable, findVariable, variableAfter } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { newBlob } from '../memory/blob';
import { takeFault } from '../memory/failure';

export function exchangeCell(): usize {
  return changetype<usize>(EXCHANGE);
}

/** Gives the exchange cell a value of this type and byte length, for the host to fill in. */
export function stage(type: Type, length: u32): Fault {
  clear(EXCHANGE);
  const blob = type & Type.AnyBlob ? newBlob(length) : null;
  if (blob || !(type & Type.AnyBlob)) overwrite(EXCHANGE, type, bitsOf(blob));
  return takeFault();
}

export function stagedIsTrue(): i32 {
  return i32(isTrue(EXCHANGE));
}

/** Replaces the staged value with its text form. */
export function formatStaged(): Fault {
  putBlob(EXCHANGE, Type.String, textOf(EXCHANGE));
  return takeFault();
}

/** Stores the staged value, and empties the exchange cell. */
export function setVariable(name: usize, length: u32, mode: u32): Fault {
  const outerMode = Base.mode;
  setMode(mode);
  if (Budget.depth === 0) Base.time = 0;
  const variable = declareVariable(name, length);
  if (variable) copy(variable, EXCHANGE);
  clear(EXCHANGE);
  if (Budget.depth) setMode(outerMode);
  return takeFault();
}

/** A variable's address, or 0. It is valid until the next call that changes anything. */
export function lookUp(name: usize, length: u32): usize {
  return changetype<usize>(findVariable(name, length));
}

/** Visits every variable, set or not, starting from 0 and ending with it. */
export function nextVariable(previous: usize): usize {
  return changetype<usize>(variableAfter(changetype<Variable | null>(previous)));
}

/** The next variable that changed while `WatchChanges` was on, or 0. */
export function nextChanged(): usize {
  return changetype<usize>(takeChanged());
}

/** Returns 1 if the variable had a value. */
export function deleteVariable(variable: usize): i32 {
  if (Budget.depth === 0) setMode(0);
  return i32(unsetVariable(changetype<Variable>(variable), true));
}

/** Marks a variable for sending, with no store. */
export function touchVariable(variable: usize): void {
  markModified(changetype<Variable>(variable));
}

/** Whether a variable was stored to since this was last asked of it, as an incremental checkpoint needs. */
export function takeTracked(address: usize): i32 {
  const variable = changetype<Variable>(address);
  const wasTracked = (variable.flags & Flag.Tracked) !== 0;
  cool();
  variable.flags &= ~Flag.Tracked;
  return i32(wasTracked);
}

export function setWriteQuality(name: usize, length: u32, quality: u32): Fault {
  const variable = declareVariable(name, length);
  cool();
  if (variable) variable.writeQuality = quality;
  return takeFault();
}

export function getClock(): u64 {
  return Base.clock;
}

/** Never lowers the clock. */
export function setClock(clock: u64): void {
  raiseClock(clock, 0);
}
