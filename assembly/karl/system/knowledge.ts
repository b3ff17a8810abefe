// System calls that read or change the state of the knowledge base.

import { Type } from '../../abi';
import { Cell, Flag } from '../../knowledge/cell';
import { NumberFormat, takeText, textOf, toInteger } from '../../knowledge/convert';
import { sweepIfWorthwhile, unsetVariable } from '../../knowledge/removal';
import { Base, cool, put, putBlob, putInteger, raiseClock } from '../../knowledge/store';
import { findVariable } from '../../knowledge/table';
import { Variable } from '../../knowledge/variable';
import { releaseBlob } from '../../memory/blob';
import { failed } from '../../memory/failure';
import { Text } from '../../memory/text';
import { expand } from '../names';

/** Leaves a value's text, with its braces expanded, as the scratch text. */
export function expandValue(value: Cell): void {
  const text = textOf(value);
  if (text) expand(text.data, text.length);
  releaseBlob(text);
}

export function toSetting(value: Cell): i32 {
  return <i32>max<i64>(i32.MIN_VALUE, min<i64>(i32.MAX_VALUE, toInteger(value)));
}

export function callExpand(target: Cell, text: Cell): void {
  expandValue(text);
  putBlob(target, Type.String, takeText());
}

function unset(target: Cell, name: Cell, forget: bool): void {
  expandValue(name);
  const variable: Variable | null = failed() ? null : findVariable(Text.data, Text.length);
  putInteger(target, i64(variable !== null && unsetVariable(variable, forget)));
}

export function callClearVariable(target: Cell, name: Cell): void {
  unset(target, name, false);
}

export function callDeleteVariable(target: Cell, name: Cell): void {
  unset(target, name, true);
}

export function callSetPrecision(target: Cell, digits: Cell | null = null): void {
  if (digits) NumberFormat.precision = toSetting(digits);
  putInteger(target, NumberFormat.precision);
}

export function callSetFixed(target: Cell): void {
  NumberFormat.scientific = false;
  put(target, Type.Empty, 0);
}

export function callSetScientific(target: Cell): void {
  NumberFormat.scientific = true;
  put(target, Type.Empty, 0);
}

export function callGetClock(target: Cell, subject: Cell | null = null): void {
  if (!subject) putInteger(target, Base.clock);
  else putInteger(target, subject.flags & Flag.Variable ? changetype<Variable>(subject).clock : 0);
}

export function callSetClock(target: Cell, first: Cell, second: Cell | null = null): void {
  if (!second) {
    raiseClock(max<i64>(toInteger(first), 0), 0);
    putInteger(target, Base.clock);
    return;
  }
  const clock = toInteger(second);
  cool();
  if (first.flags & Flag.Variable) changetype<Variable>(first).clock = clock;
  putInteger(target, clock);
  // A clock of 0 gives a new name no reason to stay.
  sweepIfWorthwhile();
}
