// The timed versions of a frame. They are variables named `<prefix>.<id>.<16 hex digits>.<field>`, and
// variables have no order, so finding them takes a pass over all. It needs no memory, however many there are.

import { Type } from '../abi';
import { takeText } from '../knowledge/convert';
import { unpin, unsetVariable } from '../knowledge/removal';
import { variableAfter } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { Blob } from '../memory/blob';
import { Char, equalBytes, equalsAscii, isDigit } from '../memory/bytes';
import { appendAscii, appendByte, appendBytes, clearText } from '../memory/text';
import { ETERNAL } from './frame';

const TIME_DIGITS: u32 = 16;

/** What `survey` found. A time is `ETERNAL` if there is no such version. */
export class Survey {
  /** The newest version before the given time, and the oldest of those not before it. */
  static before: u64 = 0;
  static after: u64 = 0;
  /** How many are not before it. */
  static later: u32 = 0;
}

/** `<prefix>.<id>.`, which the names of all of a frame's variables start with. Null after a fault. */
export function familyName(prefix: Blob, id: Blob): Blob | null {
  clearText();
  appendBytes(prefix.data, prefix.length);
  appendByte(Char.Dot);
  appendBytes(id.data, id.length);
  appendByte(Char.Dot);
  return takeText();
}

/** Null after a fault. */
export function versionName(family: Blob, time: u64): Blob | null {
  clearText();
  appendBytes(family.data, family.length);
  if (time === ETERNAL) appendAscii('inf');
  else {
    for (let shift = 60; shift >= 0; shift -= 4) {
      const digit = <i32>(time >> shift) & 15;
      appendByte(digit < 10 ? Char.Zero + digit : Char.LowerA + digit - 10);
    }
  }
  return takeText();
}

/** The time of the version that a variable is a field of, or `ETERNAL` if it is not one that is wanted. */
function timeOf(variable: Variable, family: Blob, wantsAnyField: bool): u64 {
  const fieldAt = family.length + TIME_DIGITS;
  if (variable.type === Type.Empty || variable.nameLength <= fieldAt) return ETERNAL;
  if (!equalBytes(variable.name, family.data, family.length)) return ETERNAL;
  const field = variable.name + fieldAt;
  const length = variable.nameLength - fieldAt;
  if (!equalsAscii(field, length, '.origin')) {
    if (!wantsAnyField) return ETERNAL;
    const isField =
      equalsAscii(field, length, '.parent') ||
      equalsAscii(field, length, '.type') ||
      equalsAscii(field, length, '.toi');
    if (!isField) return ETERNAL;
  }
  let time: u64 = 0;
  for (let at = field - TIME_DIGITS; at < field; ++at) {
    const char = <i32>load<u8>(at);
    if (!isDigit(char) && <u32>(char - Char.LowerA) >= 6) return ETERNAL;
    time = (time << 4) | <u64>(isDigit(char) ? char - Char.Zero : char - Char.LowerA + 10);
  }
  return time;
}

export function survey(family: Blob, time: u64): void {
  Survey.before = Survey.after = ETERNAL;
  Survey.later = 0;
  for (let variable = variableAfter(null); variable; variable = variableAfter(variable)) {
    const found = timeOf(variable, family, false);
    if (found === ETERNAL) continue;
    if (found >= time) {
      ++Survey.later;
      Survey.after = min(Survey.after, found);
    } else if (Survey.before === ETERNAL || found > Survey.before) {
      Survey.before = found;
    }
  }
}

export function dropVersionsBefore(family: Blob, time: u64): void {
  let variable = variableAfter(null);
  while (variable) {
    const next = variableAfter(variable);
    if (timeOf(variable, family, true) < time) {
      // Unsetting may free every unused variable, and the visit must go on from this one.
      if (next) ++next.pins;
      unsetVariable(variable, true);
      if (next) unpin(next);
    }
    variable = next;
  }
}

/** Drops all but the newest `most`, which is at least 1. Peers' deletions are never sent, so each agent must. */
export function limitVersions(family: Blob, most: u32): void {
  survey(family, 0);
  if (Survey.later <= most) return;
  // The search for the cut-off takes at most 64 passes, and none when there is one version too many.
  let low = Survey.after + 1;
  let high = Survey.later === most + 1 ? low : ETERNAL;
  while (low < high) {
    const middle = low + ((high - low) >> 1);
    survey(family, middle);
    if (Survey.later > most) low = Survey.after + 1;
    else high = Survey.before + 1;
  }
  dropVersionsBefore(family, low);
}
