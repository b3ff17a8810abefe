import { Layout, Type } from '../abi';
import { Blob, releaseBlob } from '../memory/blob';

export const enum Flag {
  /** The cell is the start of a `Variable`, so a store has duties beyond the value. */
  Variable = 1,
  Warm = 2,
  /** Linked in the list of modified variables. It stays linked if the mark is withdrawn. */
  Queued = 4,
  Modified = 8,
  Selected = 16,
  Changed = 32,
  Tracked = 64,
  /** Where agents converge: stored to since it was last given a version, and stored as a default. */
  Altered = 128,
  Default = 256,
}

/** `type` and `direct` together, for a number that may be overwritten in place. */
export const DIRECT_INTEGER: u32 = Type.Integer | (Type.AnyNumber << 16);
const DIRECT_DOUBLE: u32 = Type.Double | (Type.AnyNumber << 16);

/**
 * A place that holds a value. Variables, constants and temporaries all start with one, so every
 * operator takes plain addresses and needs no operand modes.
 *
 *   | bits: integer, double or Blob address (0 if empty) | type | direct | flags |
 *   0                                                    8      10       12
 */
@unmanaged
export class Cell {
  bits: i64;
  type: u16;
  /**
   * The types that may be written in place, with nothing to release and no duty to perform.
   * 0 sends every write through `put`.
   */
  direct: u16;
  flags: u32;

  @inline get state(): u32 {
    return load<u32>(changetype<usize>(this), Layout.CellType);
  }

  @inline get double(): f64 {
    return load<f64>(changetype<usize>(this));
  }

  @inline get blob(): Blob {
    return load<Blob>(changetype<usize>(this));
  }

  /** Only where `direct` allows numbers. */
  @inline writeInteger(value: i64): void {
    this.bits = value;
    store<u32>(changetype<usize>(this), DIRECT_INTEGER, Layout.CellType);
  }

  /** Only where `direct` allows numbers. */
  @inline writeDouble(value: f64): void {
    store<f64>(changetype<usize>(this), value);
    store<u32>(changetype<usize>(this), DIRECT_DOUBLE, Layout.CellType);
  }

  /** In a run of cells, the one `count` further on. */
  @inline plus(count: u32): Cell {
    return changetype<Cell>(changetype<usize>(this) + count * Layout.CellSize);
  }
}

export function bitsOf(blob: Blob | null): i64 {
  return <i64>changetype<usize>(blob);
}

export function releaseValue(type: Type, bits: i64): void {
  if (type & Type.AnyBlob) releaseBlob(changetype<Blob>(<usize>bits));
}

/** Takes a further hold on a cell's value, and returns its bits. */
export function retainValue(cell: Cell): i64 {
  if (cell.type & Type.AnyBlob) ++cell.blob.holders;
  return cell.bits;
}

/** Replaces the value and nothing else, taking over the caller's hold on the new one. */
export function overwrite(cell: Cell, type: Type, bits: i64): void {
  releaseValue(cell.type, cell.bits);
  cell.bits = bits;
  cell.type = <u16>type;
  cell.direct = 0;
}

export function clear(cell: Cell): void {
  overwrite(cell, Type.Empty, 0);
}

export class Temporaries {
  /** Lets go of what a run left in them. Numbers stay, and so may still be overwritten in place. */
  @inline static release(first: Cell, count: u32): void {
    for (let index: u32 = 0; index < count; ++index) {
      if (first.plus(index).type & Type.AnyBlob) clear(first.plus(index));
    }
  }
}

/** Where values cross between the core and its host, in both directions. */
export const EXCHANGE: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));
