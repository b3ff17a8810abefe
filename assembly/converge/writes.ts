// How a variable gets a version: from this agent's own write, or from a peer's that outranks it.

import { Counter, Layout, Type } from '../abi';
import { Cell, Flag } from '../knowledge/cell';
import { byteLengthOf, bytesOf } from '../knowledge/convert';
import { forgetVariable, sweepIfWorthwhile } from '../knowledge/removal';
import { Base, raiseClock } from '../knowledge/store';
import { applyUpdate } from '../knowledge/update';
import { isLocalName, Variable } from '../knowledge/variable';
import { equalBytes } from '../memory/bytes';
import { tally } from '../memory/counters';
import { nextInRange, openRange, setHash } from './digest';
import { NEVER, Pace } from './pace';
import { Peers } from './peers';
import { enqueue } from './queue';
import { isKept, keep, SCOPE, WHOLE_NAME } from './scope';
import { hashWrite, outranks, State, versionOf, Write } from './version';

/** Bounds a contest that honest agents never have, as between two with one id. */
const MOST_DEFENCES: u16 = 16;
/** Two agents' timers may differ in rate by one part in 2 to this power. */
const DRIFT_SHIFT: i64 = 10;
/** Tombstones are swept no more often than this. */
const SWEEP_GAP: i64 = 250_000;

const OWN: Write = changetype<Write>(memory.data(offsetof<Write>(), 8));
/** The value of a cleared variable. */
export const NOTHING: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));

export const enum Outcome {
  Applied,
  Known,
  Stale,
}

export class Tombstones {
  static life: i64 = 0;
  static sweepAt: i64 = NEVER;
}

function noteTombstone(variable: Variable): void {
  if (variable.type !== Type.Empty) return;
  const end = max(versionOf(variable).bornAt + Tombstones.life, Pace.now + SWEEP_GAP);
  Tombstones.sweepAt = min(Tombstones.sweepAt, end);
}

/** Makes `write` the version of the value that a variable has. */
function setVersion(variable: Variable, write: Write, hash: u64): void {
  const version = versionOf(variable);
  version.clock = variable.clock = write.clock;
  version.bornAt = write.bornAt;
  version.writer = write.writer;
  version.state = <u16>((version.state & ~(State.Default | State.Wanted)) | write.isDefault);
  variable.flags &= ~Flag.Altered;
  setHash(variable, hash);
  noteTombstone(variable);
}

function rank(variable: Variable, clock: u64, isDefault: u32, bornAt: i64, writer: u32): void {
  OWN.clock = clock;
  OWN.quality = variable.quality;
  OWN.isDefault = isDefault;
  OWN.bornAt = bornAt;
  OWN.writer = writer;
  setVersion(variable, OWN, hashWrite(variable, OWN, variable));
}

/** Ranks this agent's own write, at the current clock. Returns false for one that is not shared. */
export function stamp(variable: Variable): bool {
  const name = variable.name;
  const nameLength = variable.nameLength;
  if (isLocalName(name) || !(isKept(name, nameLength) || keep(name, nameLength, WHOLE_NAME))) return false;
  const version = versionOf(variable);
  const isDefault = variable.flags & Flag.Default ? State.Default : 0;
  version.state = <u16>((version.state & ~State.WroteDefault) | (isDefault ? State.WroteDefault : 0));
  version.wroteAt = Pace.now;
  version.defences = MOST_DEFENCES;
  rank(variable, Base.clock, isDefault, Pace.now, Peers.ownTag);
  return true;
}

function haveSameValue(a: Cell, b: Cell): bool {
  const length = byteLengthOf(a);
  return a.type === b.type && length === byteLengthOf(b) && equalBytes(bytesOf(a), bytesOf(b), length);
}

/**
 * Where a write outranks the variable, yet is certainly older than this agent's own last write to
 * it, ranks the variable above that write, and returns true.
 */
function defend(variable: Variable, write: Write, value: Cell): bool {
  const version = versionOf(variable);
  if (!version.defences || write.quality !== variable.quality || variable.flags & Flag.Altered) return false;
  const since = Pace.now - version.wroteAt;
  const isOlder =
    write.bornAt < version.wroteAt - (since >> DRIFT_SHIFT) &&
    (write.isDefault !== 0 || !(version.state & State.WroteDefault));
  // All that this agent has written since it started ranks lower, so its own tag means an earlier life.
  if (!isOlder && write.writer !== Peers.ownTag) return false;
  if (write.clock === u64.MAX_VALUE || haveSameValue(variable, value)) return false;

  --version.defences;
  let clock = write.clock + 1;
  // The clock as it stood at the time of the write spares a defence against each older one in turn.
  if (isOlder && Base.clock > <u64>since) clock = max(clock, Base.clock - since);
  raiseClock(clock, 1);
  rank(variable, clock, write.isDefault, version.bornAt, version.writer);
  enqueue(variable);
  tally(Counter.WritesDefended);
  return true;
}

/** Offers a peer's write to a kept variable. With `follows`, it is the next of a history just applied. */
export function offer(variable: Variable, write: Write, value: Cell, follows: bool): Outcome {
  const version = versionOf(variable);
  const unsent = Flag.Altered | Flag.Modified;
  if ((variable.flags & unsent) === unsent) stamp(variable);
  const hash = hashWrite(variable, write, value);
  if (hash === version.hash) {
    version.state &= <u16>~State.Wanted;
    return Outcome.Known;
  }
  if (!follows && (!outranks(write, hash, variable) || defend(variable, write, value))) return Outcome.Stale;
  variable.flags &= ~(Flag.Modified | Flag.Default);
  applyUpdate(variable, value, write.clock, write.quality);
  setVersion(variable, write, hash);
  return Outcome.Applied;
}

/** Forgets the cleared variables that have been remembered for long enough. */
export function sweepTombstones(): void {
  Tombstones.sweepAt = NEVER;
  openRange(0, 0, SCOPE);
  for (let variable = nextInRange(); variable; variable = nextInRange()) {
    const version = versionOf(variable);
    if (variable.type !== Type.Empty || variable.flags & Flag.Altered) continue;
    if (Pace.now - version.bornAt < Tombstones.life) {
      noteTombstone(variable);
      continue;
    }
    setHash(variable, 0);
    version.defences = 0;
    version.state &= <u16>~State.Wanted;
    forgetVariable(variable);
  }
  sweepIfWorthwhile();
}
