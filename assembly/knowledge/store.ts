// Local writes. A store to a variable checks its quality, stamps its clock and marks it. All of
// that gives the same result until the clock, the marks or the mode change, so the first store
// does it and leaves the variable *warm*, and operators then write it in place. Whatever changes
// one of those three calls `cool` first.

import { Mode, Type } from '../abi';
import { FAVOURS_SPEED, HOSTED } from '../features';
import { monotonicTime, variableStored } from '../host';
import { Blob } from '../memory/blob';
import { failed } from '../memory/failure';
import { bitsOf, Cell, Flag, overwrite, releaseValue, retainValue } from './cell';
import { Histories, recordHistory } from './history';
import { isLocalName, Sharing, Variable } from './variable';

export class Base {
  /** The Lamport clock. Change it through `raiseClock`. */
  static clock: u64 = 0;
  /** A set of `Mode`s. Change it through `setMode`. */
  static mode: u32 = 0;
  /** The time of the current call into the core, or 0 until something needs it. */
  static time: u64 = 0;
  /** Counts in its upper 32 bits. What a name referred to in one era may differ in the next. */
  static era: u64 = 0;
  static modified: Variable | null = null;
  /** Whether the host wants changes listed, and whether it wants to hear of every store. */
  static watched: bool = false;
  static streamed: bool = false;
}

let warm: Variable | null = null;
let firstChanged: Variable | null = null;
let lastChanged: Variable | null = null;

export function inMode(mode: Mode): bool {
  return HOSTED && (Base.mode & mode) !== 0;
}

export function currentTime(): u64 {
  if (!Base.time) Base.time = <u64>monotonicTime();
  return Base.time;
}

export function cool(): void {
  for (let variable = warm; variable; variable = variable!.nextWarm) {
    variable.direct = 0;
    variable.flags &= ~Flag.Warm;
  }
  warm = null;
}

export function endEra(): void {
  Base.era += (<u64>1) << 32;
}

export function setMode(mode: u32): void {
  if (mode === Base.mode) return;
  cool();
  if ((mode ^ Base.mode) & Mode.LiteralNames) endEra();
  Base.mode = mode;
}

/** Raises the clock to `clock + step`, saturating. It never goes back. */
export function raiseClock(clock: u64, step: u64): void {
  cool();
  const sum = clock + step;
  Base.clock = max(Base.clock, sum < clock ? u64.MAX_VALUE : sum);
}

export function markModified(variable: Variable): void {
  if (!(variable.flags & Flag.Queued)) {
    variable.nextModified = Base.modified;
    Base.modified = variable;
  }
  variable.flags |= Flag.Queued | Flag.Modified;
}

/** Lists a variable for the host's subscribers, once however often it changes. */
export function markChanged(variable: Variable): void {
  if (!HOSTED || !Base.watched || variable.flags & Flag.Changed) return;
  variable.flags |= Flag.Changed;
  variable.nextChanged = null;
  const last = lastChanged;
  if (last) last.nextChanged = variable;
  else firstChanged = variable;
  lastChanged = variable;
}

export function takeChanged(): Variable | null {
  const variable = firstChanged;
  if (!variable) return null;
  cool();
  variable.flags &= ~Flag.Changed;
  firstChanged = variable.nextChanged;
  if (!firstChanged) lastChanged = null;
  return variable;
}

/** Notes a local write for the next send to rank. */
export function markAltered(variable: Variable): void {
  variable.flags &= ~Flag.Default;
  variable.flags |= Base.mode & Mode.Defaults ? Flag.Altered | Flag.Default : Flag.Altered;
}

function warmUp(variable: Variable): void {
  if (Sharing.isOn) markAltered(variable);
  variable.flags |= Flag.Warm;
  variable.nextWarm = warm;
  warm = variable;
  variable.quality = variable.writeQuality;
  variable.clock = Base.clock;
  if (isLocalName(variable.name) ? inMode(Mode.LocalsAsGlobals) : !inMode(Mode.GlobalsAsLocals)) {
    markModified(variable);
  }
  if (!HOSTED) return;
  variable.time = currentTime();
  if (!inMode(Mode.Untracked)) variable.flags |= Flag.Tracked;
  if (!inMode(Mode.Unsignalled)) markChanged(variable);
}

export function mayStore(target: Cell): bool {
  if (failed()) return false;
  if (!(target.flags & Flag.Variable)) return true;
  const variable = changetype<Variable>(target);
  return variable.writeQuality >= variable.quality || inMode(Mode.AlwaysOverwrite);
}

/** Completes a store that `mayStore` allowed, once the new value is in place. */
export function finishStore(target: Cell): void {
  target.direct = <u16>(target.type & Type.AnyBlob ? target.type & Type.AnyArray : Type.AnyNumber);
  if (!(target.flags & Flag.Variable)) return;
  if (!(target.flags & Flag.Warm)) warmUp(changetype<Variable>(target));
  if (Histories.areKept) recordHistory(changetype<Variable>(target));
  if (HOSTED && Base.streamed && !inMode(Mode.Unstreamed)) {
    target.direct = 0;
    changetype<Variable>(target).time = currentTime();
    variableStored(changetype<usize>(target));
  }
}

/** Stores a value, taking over the caller's hold on it. A variable takes empty as integer 0. */
export function put(target: Cell, type: Type, bits: i64): void {
  if (!mayStore(target)) {
    releaseValue(type, bits);
    return;
  }
  overwrite(target, type === Type.Empty && target.flags & Flag.Variable ? Type.Integer : type, bits);
  finishStore(target);
}

export function putInteger(target: Cell, value: i64): void {
  if (FAVOURS_SPEED && target.direct & Type.Integer) target.writeInteger(value);
  else put(target, Type.Integer, value);
}

export function putDouble(target: Cell, value: f64): void {
  if (FAVOURS_SPEED && target.direct & Type.Double) target.writeDouble(value);
  else put(target, Type.Double, reinterpret<i64>(value));
}

/** A null blob comes with a fault, so nothing is stored. */
export function putBlob(target: Cell, type: Type, blob: Blob | null): void {
  put(target, type, bitsOf(blob));
}

export function copy(target: Cell, source: Cell): void {
  put(target, source.type, retainValue(source));
}
