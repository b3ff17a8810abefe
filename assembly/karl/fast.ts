import { Layout, Type } from '../abi';
import { Cell, DIRECT_INTEGER } from '../knowledge/cell';
import { isTrue } from '../knowledge/convert';
import { copy } from '../knowledge/store';
import { getElement, setElement } from './arrays';
import { check } from './budget';
import { Operator, Relation } from './opcodes';
import {
  advanceCounter,
  arithmetic,
  compare,
  holds,
  Numbers,
  negate,
  prefer,
  step,
  stepMaximum,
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
  @inline static copy(target: Cell, source: Cell): void {
    const type = source.type & target.direct;
    if (type & Type.Integer) target.writeInteger(source.bits);
    else if (type === Type.Double) target.writeDouble(source.double);
    else copy(target, source);
  }

  /** Whether one operand is an integer and the other a double. */
  @inline static areMixed(left: Cell, right: Cell): bool {
    return (left.type | right.type) === Type.AnyNumber;
  }

  @inline static arithmetic(operator: Operator, target: Cell, left: Cell, right: Cell, site: u32): void {
    const shared = left.type & right.type & target.direct;
    if (shared & Type.Integer) {
      if (operator < Operator.Divide || right.bits !== 0) {
        target.writeInteger(Numbers.integers(operator, left.bits, right.bits));
        return;
      }
    } else if (operator !== Operator.Remainder) {
      if (shared === Type.Double) {
        target.writeDouble(Numbers.doubles(operator, left.double, right.double));
        return;
      }
      if (((left.type | right.type) & (target.direct | ~Type.AnyNumber)) === Type.AnyNumber) {
        if (left.type & Type.Double)
          target.writeDouble(Numbers.doubles(operator, left.double, <f64>right.bits));
        else target.writeDouble(Numbers.doubles(operator, <f64>left.bits, right.double));
        return;
      }
    }
    arithmetic(operator, target, left, right);
    if (operator === Operator.Add) check(site);
  }

  @inline static holds(relation: Relation, left: Cell, right: Cell): bool {
    const shared = left.type & right.type;
    if (shared & Type.Integer) return Numbers.related<i64>(relation, left.bits, right.bits);
    if (shared & Type.Double) return Numbers.related<f64>(relation, left.double, right.double);
    if (!Fast.areMixed(left, right)) return holds(relation, left, right);
    if (left.type & Type.Double) return Numbers.related<f64>(relation, left.double, <f64>right.bits);
    return Numbers.related<f64>(relation, <f64>left.bits, right.double);
  }

  @inline static compare(relation: Relation, target: Cell, left: Cell, right: Cell): void {
    if (target.direct & Type.Integer) target.writeInteger(i64(Fast.holds(relation, left, right)));
    else compare(relation, target, left, right);
  }

  @inline static isTrue(cell: Cell): bool {
    return cell.type & Type.Integer ? cell.bits !== 0 : isTrue(cell);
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
  @inline static prefer(relation: Relation, best: Cell, candidate: Cell): void {
    const shared = best.type & candidate.type;
    if (shared & Type.Integer) {
      if (Numbers.related<i64>(relation, candidate.bits, best.bits)) best.bits = candidate.bits;
    } else if (shared & Type.Double) {
      if (Numbers.related<f64>(relation, candidate.double, best.double)) best.bits = candidate.bits;
    } else if (!Fast.areMixed(best, candidate)) {
      prefer(relation, best, candidate);
    } else if (best.type & Type.Double) {
      if (Numbers.related<f64>(relation, <f64>candidate.bits, best.double)) best.writeInteger(candidate.bits);
    } else if (Numbers.related<f64>(relation, candidate.double, <f64>best.bits)) {
      best.writeDouble(candidate.double);
    }
  }

  /** The head of a rule in a sequence: its condition counts towards the maximum, and decides a jump. */
  @inline static maximumIsTrue(best: Cell, condition: Cell): bool {
    if (best.type & condition.type & Type.Integer) {
      const value = condition.bits;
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

  @inline static stepMaximum(target: Cell, best: Cell, amount: i64): void {
    if ((target.state & best.state) !== DIRECT_INTEGER) {
      stepMaximum(target, best, amount);
    } else {
      const value = target.bits + amount;
      target.bits = value;
      if (value > best.bits) best.bits = value;
    }
  }

  @inline static advanceCounter(
    relation: Relation,
    counter: Cell,
    bound: Cell,
    amount: i64,
    site: u32,
  ): bool {
    if (counter.type & counter.direct & bound.type & Type.Integer) {
      const value = counter.bits + amount;
      counter.bits = value;
      return Numbers.related<i64>(relation, value, bound.bits);
    }
    const goesOn = advanceCounter(relation, counter, bound, amount);
    check(site);
    return goesOn;
  }

  /** `array` must hold an array and `index` an integer. */
  @inline static hasElement(array: Cell, index: Cell): bool {
    return <u64>index.bits < <u64>(array.blob.length >> 3);
  }

  /** The element's address, less `Layout.BlobData`. */
  @inline static element(array: Cell, index: Cell): usize {
    return changetype<usize>(array.blob) + (load<usize>(changetype<usize>(index)) << 3);
  }

  @inline static getElement(target: Cell, array: Cell, index: Cell): void {
    if (index.type & target.direct & Type.Integer) {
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
    getElement(target, array, index);
  }

  @inline static setElement(array: Cell, index: Cell, value: Cell, site: u32): void {
    // The codes of the two numbers, shifted by 6 and by 5, are those of their arrays.
    const matches = (((value.type & Type.Integer) << 6) | ((value.type & Type.Double) << 5)) & array.direct;
    if (matches) {
      if (index.type === Type.Integer) {
        if (array.blob.holders === 1) {
          if (Fast.hasElement(array, index)) {
            store<i64>(Fast.element(array, index), value.bits, Layout.BlobData);
            return;
          }
        }
      }
    }
    setElement(array, index, value);
    check(site);
  }
}
