// Unsetting variables, and freeing those that nothing needs any more, so that an agent which keeps
// making and deleting names runs in flat memory.

import { Mode, Type } from '../abi';
import { clear, Flag } from './cell';
import { Base, cool, endEra, inMode, markAltered, markChanged, markModified } from './store';
import { removeVariable, Table, variableAfter } from './table';
import { isLocalName, Sharing, Variable } from './variable';

/** Sweeping visits every bucket, so it waits until a quarter as many variables may be unused. */
const SWEEP_SHIFT: u32 = 2;

let candidates: u32 = 0;

function isUnused(variable: Variable): bool {
  return (
    variable.type === Type.Empty &&
    variable.pins === 0 &&
    !(variable.flags & (Flag.Queued | Flag.Changed)) &&
    (variable.clock | <u64>(variable.quality | variable.writeQuality)) === 0
  );
}

function dropWithdrawnMarks(): void {
  let variable = Base.modified;
  Base.modified = null;
  while (variable) {
    const next = variable.nextModified;
    if (variable.flags & Flag.Modified) {
      variable.nextModified = Base.modified;
      Base.modified = variable;
    } else {
      variable.flags &= ~Flag.Queued;
    }
    variable = next;
  }
}

export function sweep(): void {
  candidates = 0;
  endEra();
  cool();
  dropWithdrawnMarks();
  let variable = variableAfter(null);
  while (variable) {
    const next = variableAfter(variable);
    if (isUnused(variable)) removeVariable(variable);
    variable = next;
  }
}

/** Call only where no unpinned variable is in use. */
export function sweepIfWorthwhile(): void {
  if (candidates > Table.bucketCount >> SWEEP_SHIFT) sweep();
}

export function unpin(variable: Variable): void {
  if (--variable.pins === 0 && variable.type === Type.Empty) ++candidates;
}

/** Drops the rank of a variable that has no value, so that it can be freed. */
export function forgetVariable(variable: Variable): void {
  variable.clock = 0;
  variable.quality = 0;
  ++candidates;
}

/**
 * Unsets a variable and returns whether it had a value. `forget` also drops its metadata and marks.
 * Where agents converge, unsetting a global is a write, and its rank must stay.
 */
export function unsetVariable(variable: Variable, forget: bool): bool {
  const hadValue = variable.type !== Type.Empty;
  cool();
  clear(variable);
  if (hadValue) markChanged(variable);
  if (Sharing.isOn && !isLocalName(variable.name)) {
    if (!hadValue) return false;
    markAltered(variable);
    if (!inMode(Mode.GlobalsAsLocals)) markModified(variable);
    return true;
  }
  if (forget) {
    variable.clock = 0;
    variable.quality = 0;
    variable.writeQuality = 0;
    variable.flags &= ~(Flag.Modified | Flag.Tracked);
  }
  ++candidates;
  sweepIfWorthwhile();
  return hadValue;
}
