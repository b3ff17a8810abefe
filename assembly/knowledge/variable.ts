import { Layout } from '../abi';
import { Char } from '../memory/bytes';
import { Cell } from './cell';

/**
 * A named cell, followed in memory by its name. It never moves, so compiled logic holds its address.
 * Its lists are threaded through it, so that marking a variable cannot run out of memory.
 */
@unmanaged
export class Variable extends Cell {
  clock: u64;
  /** When the value arrived, in monotonic nanoseconds. */
  time: u64;
  quality: u32;
  writeQuality: u32;
  nameLength: u32;
  hash: u32;
  /** How many references compiled logic has to it. */
  pins: u32;
  nextInBucket: Variable | null;
  nextWarm: Variable | null;
  nextModified: Variable | null;
  nextChanged: Variable | null;

  @inline get name(): usize {
    return changetype<usize>(this) + Layout.VariableName;
  }
}

/** Set only by `startConverging`, so that a build which does not converge has none of the code. */
export class Sharing {
  static isOn: bool = false;
}

export function isLocalName(name: usize): bool {
  return load<u8>(name) === Char.Dot;
}
