import { Layout, Type } from '../abi';
import { Cell } from '../knowledge/cell';

/** Two cells, for a left and a right operand. They hold only numbers. */
const BOXES: Cell = changetype<Cell>(memory.data(2 * Layout.CellSize, 8));

function box(index: u32, type: Type, bits: i64): Cell {
  const cell = BOXES.plus(index);
  cell.type = <u16>type;
  cell.bits = bits;
  return cell;
}

/**
 * Reads an operand that is a `Cell`, or else an `i64` or `f64` that a compiled agent passes for a
 * constant. The choice is made by the compiler, which then drops the tests that a constant decides.
 */
export class Operand {
  @inline static type<T>(operand: T): u32 {
    if (isReference<T>()) return changetype<Cell>(operand).type;
    return isFloat<T>() ? Type.Double : Type.Integer;
  }

  @inline static bits<T>(operand: T): i64 {
    if (isReference<T>()) return changetype<Cell>(operand).bits;
    else return isFloat<T>() ? reinterpret<i64>(f64(operand)) : i64(operand);
  }

  @inline static double<T>(operand: T): f64 {
    if (isReference<T>()) return changetype<Cell>(operand).double;
    else return f64(operand);
  }

  /** For the general operators, which take only cells. `side` is 0 or 1, and keeps two constants apart. */
  @inline static cell<T>(operand: T, side: u32 = 0): Cell {
    if (isReference<T>()) return changetype<Cell>(operand);
    else return box(side, Operand.type<T>(operand), Operand.bits<T>(operand));
  }
}
