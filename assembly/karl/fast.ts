import { Layout, Type } from '../abi';
import { Cell, DIRECT_INTEGER } from '../knowledge/cell';
import { isTrue } from '../knowledge/convert';
import { copy } from '../knowledge/store';
import { getElement, setElement } from './arrays';
import { check } from './budget';
import { Operator, Relation } from './opcodes';
import { Operand } from './operand';
import {
  advanceCounter,
  arithmetic,
  compare,
  holds,
  incrementMaximum,
  Numbers,
  negate,
  prefer,
  step,
  test,
} from './operators';

/**
 * The operators with their cases for numbers inline, for the interpreter and compiled agents alike.
 * Each falls back on the general operator of the same name. Type codes are single bits, so one `&`
 * tests both operands and the target's `direct` mask. `site` is the position to blame for a fault.
 *
 * Tests are nested rather than joined by `&&`, whose intermediate result costs wasm3 three steps.
 */
export class Fast {
  @inline static copy<T>(target: Cell, source: T): void {
    const type = Operand.type(source) & target.direct;
    if (type & Type.Integer) target.writeInteger(Operand.bits(source));
    else if (type === Type.Double) target.writeDouble(Operand.double(source));
    else copy(target, Operand.cell(source));
  }

  /** Whether one operand is an integer and the other a double. */
  @inline static areMixed<A, B>(left: A, right: B): bool {
    return (Operand.type(left) | Operand.type(right)) === Type.AnyNumber;
  }

  @inline static arithmetic<A, B>(operator: Operator, target: Cell, left: A, right: B, site: u32): void {
    const shared = Operand.type(left) & Operand.type(right) & target.direct;
    if (shared & Type.Integer) {
      if (operator < Operator.Divide || Operand.bits(right) !== 0) {
        target.writeInteger(Numbers.integers(operator, Operand.bits(left), Operand.bits(right)));
        return;
      }
    } else if (operator !== Operator.Remainder) {
      if (shared === Type.Double) {
        target.writeDouble(Numbers.doubles(operator, Operand.double(left), Operand.double(right)));
        return;
      }
      if (
        ((Operand.type(left) | Operand.type(right)) & (target.direct | ~Type.AnyNumber)) ===
        Type.AnyNumber
      ) {
        if (Operand.type(left) & Type.Double)
          target.writeDouble(Numbers.doubles(operator, Operand.double(left), <f64>Operand.bits(right)));
        else target.writeDouble(Numbers.doubles(operator, <f64>Operand.bits(left), Operand.double(right)));
        return;
      }
    }
    arithmetic(operator, target, Operand.cell(left), Operand.cell(right, 1));
    if (operator === Operator.Add) check(site);
  }

  @inline static holds<A, B>(relation: Relation, left: A, right: B): bool {
    const shared = Operand.type(left) & Operand.type(right);
    if (shared & Type.Integer) return Numbers.related<i64>(relation, Operand.bits(left), Operand.bits(right));
    if (shared & Type.Double)
      return Numbers.related<f64>(relation, Operand.double(left), Operand.double(right));
    if (!Fast.areMixed(left, right)) return holds(relation, Operand.cell(left), Operand.cell(right, 1));
    if (Operand.type(left) & Type.Double)
      return Numbers.related<f64>(relation, Operand.double(left), <f64>Operand.bits(right));
    return Numbers.related<f64>(relation, <f64>Operand.bits(left), Operand.double(right));
  }

  @inline static compare<A, B>(relation: Relation, target: Cell, left: A, right: B): void {
    if (target.direct & Type.Integer) target.writeInteger(i64(Fast.holds(relation, left, right)));
    else compare(relation, target, Operand.cell(left), Operand.cell(right, 1));
  }

  @inline static isTrue<T>(cell: T): bool {
    return Operand.type(cell) & Type.Integer ? Operand.bits(cell) !== 0 : isTrue(Operand.cell(cell));
  }

  @inline static test(wanted: bool, target: Cell, operand: Cell): void {
    if (operand.type & target.direct & Type.Integer) {
      target.writeInteger(i64(wanted ? operand.bits !== 0 : operand.bits === 0));
    } else {
      test(wanted, target, operand);
    }
  }

  @inline static negate(target: Cell, operand: Cell): void {
    const type = operand.type & target.direct;
    if (type & Type.Integer) target.writeInteger(-operand.bits);
    else if (type === Type.Double) target.writeDouble(-operand.double);
    else negate(target, operand);
  }

  /** `best` is a temporary, so a number in it can always be overwritten. */
  @inline static prefer<T>(relation: Relation, best: Cell, candidate: T): void {
    const shared = best.type & Operand.type(candidate);
    if (shared & Type.Integer) {
      if (Numbers.related<i64>(relation, Operand.bits(candidate), best.bits))
        best.bits = Operand.bits(candidate);
    } else if (shared & Type.Double) {
      if (Numbers.related<f64>(relation, Operand.double(candidate), best.double))
        best.bits = Operand.bits(candidate);
    } else if (!Fast.areMixed(best, candidate)) {
      prefer(relation, best, Operand.cell(candidate));
    } else if (best.type & Type.Double) {
      if (Numbers.related<f64>(relation, <f64>Operand.bits(candidate), best.double))
        best.writeInteger(Operand.bits(candidate));
    } else if (Numbers.related<f64>(relation, Operand.double(candidate), <f64>best.bits)) {
      best.writeDouble(Operand.double(candidate));
    }
  }

  @inline static maximumIsTrue<T>(best: Cell, condition: T): bool {
    if (best.type & Operand.type(condition) & Type.Integer) {
      const value = Operand.bits(condition);
      if (value > best.bits) best.bits = value;
      return value !== 0;
    }
    Fast.prefer(Relation.Greater, best, condition);
    return Fast.isTrue(condition);
  }

  @inline static step(target: Cell, amount: i64): void {
    if (target.state !== DIRECT_INTEGER) step(target, amount);
    else target.bits += amount;
  }

  @inline static incrementMaximum(target: Cell, best: Cell): void {
    if ((target.state & best.state) !== DIRECT_INTEGER) {
      incrementMaximum(target, best);
    } else {
      const value = target.bits + 1;
      target.bits = value;
      if (value > best.bits) best.bits = value;
    }
  }

  @inline static incrementTwoMaximum(first: Cell, second: Cell, best: Cell): void {
    if ((first.state & second.state & best.state) !== DIRECT_INTEGER) {
      incrementMaximum(first, best);
      incrementMaximum(second, best);
    } else {
      const earlier = first.bits + 1;
      first.bits = earlier;
      const later = second.bits + 1;
      second.bits = later;
      const larger = max(earlier, later);
      if (larger > best.bits) best.bits = larger;
    }
  }

  @inline static advanceCounter<T>(relation: Relation, counter: Cell, bound: T, site: u32): bool {
    if ((counter.state & (Operand.type(bound) | ~0xffff)) === DIRECT_INTEGER) {
      const value = counter.bits + 1;
      counter.bits = value;
      return Numbers.related<i64>(relation, value, Operand.bits(bound));
    }
    const goesOn = advanceCounter(relation, counter, Operand.cell(bound));
    check(site);
    return goesOn;
  }

  /** `array` must hold an array and `index` an integer. */
  @inline static hasElement<T>(array: Cell, index: T): bool {
    return <u64>Operand.bits(index) < <u64>(array.blob.length >> 3);
  }

  /** The element's address, less `Layout.BlobData`. */
  @inline static element<T>(array: Cell, index: T): usize {
    return changetype<usize>(array.blob) + ((<usize>Operand.bits(index)) << 3);
  }

  @inline static getElement<T>(target: Cell, array: Cell, index: T): void {
    if (Operand.type(index) & target.direct & Type.Integer) {
      if (array.type & Type.Integers) {
        if (Fast.hasElement(array, index)) {
          target.writeInteger(load<i64>(Fast.element(array, index), Layout.BlobData));
          return;
        }
      } else if (array.type & Type.Doubles) {
        if (Fast.hasElement(array, index)) {
          target.writeDouble(load<f64>(Fast.element(array, index), Layout.BlobData));
          return;
        }
      }
    }
    getElement(target, array, Operand.cell(index));
  }

  @inline static setElement<A, B>(array: Cell, index: A, value: B, site: u32): void {
    // The codes of the two numbers, shifted by 6 and by 5, are those of their arrays.
    const matches =
      (((Operand.type(value) & Type.Integer) << 6) | ((Operand.type(value) & Type.Double) << 5)) &
      array.direct;
    if (matches) {
      if (Operand.type(index) === Type.Integer) {
        if (array.blob.holders === 1) {
          if (Fast.hasElement(array, index)) {
            store<i64>(Fast.element(array, index), Operand.bits(value), Layout.BlobData);
            return;
          }
        }
      }
    }
    setElement(array, Operand.cell(index), Operand.cell(value, 1));
    check(site);
  }
}
