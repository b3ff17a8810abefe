// The version of a shared variable: which write its value is, and where that write ranks.

import { Layout } from '../abi';
import { Cell } from '../knowledge/cell';
import { byteLengthOf, bytesOf } from '../knowledge/convert';
import { Variable } from '../knowledge/variable';
import { hashBytes } from '../memory/bytes';

export const enum State {
  /** The write is a default, and so ranks below every other of its quality. */
  Default = 1,
  /** This agent's own last write to the variable was a default. */
  WroteDefault = 2,
  /** Linked in the queue of repairs. It stays linked if the need passes. */
  Queued = 4,
  Wanted = 8,
}

/** Follows a variable's name, in an agent that converges. Times are this agent's, in microseconds. */
@unmanaged
export class Version {
  clock: u64;
  /** Of the name, rank and value. Never 0 once the variable is in the digest. */
  hash: u64;
  /** The hash of the name, which places the variable in the digest's tree. */
  key: u64;
  /** When the write was made. Time in transit is not known, so this errs late. */
  bornAt: i64;
  /** When this agent last wrote the variable. */
  wroteAt: i64;
  /** The tag of the agent that made the write. */
  writer: u32;
  nextInLeaf: Variable | null;
  nextQueued: Variable | null;
  state: u16;
  /** How many more times this agent may defend its last write. */
  defences: u16;
}

/** A write as a message describes it, apart from its name and value. */
@unmanaged
export class Write {
  clock: u64;
  quality: u32;
  /** `State.Default` or 0. */
  isDefault: u32;
  bornAt: i64;
  writer: u32;
}

/** A write's first fields are its rank. */
const RANK_BYTES: u32 = 16;

export function versionOf(variable: Variable): Version {
  if (offsetof<Version>() !== Layout.VersionSize) ERROR('Version does not match Layout in abi.ts');
  return changetype<Version>((variable.name + variable.nameLength + 7) & ~7);
}

/** Every agent must compute the same, so this and `hashBytes` are part of the wire format. */
export function hash64(bytes: usize, length: u32, seed: u64): u64 {
  return (
    ((<u64>hashBytes(bytes, length, <u32>(seed >> 32))) << 32) | <u64>hashBytes(bytes, length, ~(<u32>seed))
  );
}

export function keyOf(variable: Variable): u64 {
  return hash64(variable.name, variable.nameLength, 0);
}

export function hashWrite(variable: Variable, write: Write, value: Cell): u64 {
  const version = versionOf(variable);
  if (!version.key) version.key = keyOf(variable);
  const ranked = hash64(changetype<usize>(write), RANK_BYTES, version.key);
  return hash64(bytesOf(value), byteLengthOf(value), ranked + <u64>value.type * 0x1_0000_0001) | 1;
}

/** The total order: quality, then any write over a default, then the clock, then the hash. */
export function outranks(write: Write, hash: u64, variable: Variable): bool {
  const version = versionOf(variable);
  if (write.quality !== variable.quality) return write.quality > variable.quality;
  if (!version.hash) return true;
  if (write.isDefault !== (version.state & State.Default)) return !write.isDefault;
  return write.clock === version.clock ? hash > version.hash : write.clock > version.clock;
}
