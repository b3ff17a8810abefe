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
  prefer,
  step,
  stepMaximum,
  test,
} from './operators';

/**
 * The operators with their cases for numbers inline, for the interpreter and compiled agents alike.
 * Each falls back on the general operator of the same name. Type codes are single bits, so one `&`
 * tests both operands and the target's `direct` mask. `site` is the position to blame for a fault.
 */
export class Fast {
  @inline static copy(target: Cell, source: Cell): void {
    const type = source.type & target.direct;
    if (type === Type.Integer) target.writeInteger(source.bits);
    else if (type === Type.Double) target.writeDouble(source.double);
    else copy(target, source);
  }

  @inline static arithmetic(operator: Operator, target: Cell, left: Cell, right: Cell, site: u32): void {
    const shared = left.type & right.type & target.direct;
    if (shared === Type.Integer && (operator < Operator.Divide || right.bits !== 0)) {
      target.writeInteger(Numbers.integers(operator, left.bits, right.bits));
    } else if (operator === Operator.Remainder) {
      arithmetic(operator, target, left, right);
    } else if (shared === Type.Double) {
      target.writeDouble(Numbers.doubles(operator, left.double, right.double));
    } else if ((left.type | right.type) !== Type.AnyNumber || target.direct !== Type.AnyNumber) {
      arithmetic(operator, target, left, right);
      if (operator === Operator.Add) check(site);
    } else if (left.type === Type.Double) {
      target.writeDouble(Numbers.doubles(operator, left.double, <f64>right.bits));
    } else {
      target.writeDouble(Numbers.doubles(operator, <f64>left.bits, right.double));
    }
  }

  @inline static holds(relation: Relation, left: Cell, right: Cell): bool {
    const shared = left.type & right.type;
    if (shared === Type.Integer) return Numbers.related<i64>(relation, left.bits, right.bits);
    if (shared === Type.Double) return Numbers.related<f64>(relation, left.double, right.double);
    return holds(relation, left, right);
  }

  @inline static compare(relation: Relation, target: Cell, left: Cell, right: Cell): void {
    if (target.direct === Type.AnyNumber) target.writeInteger(i64(Fast.holds(relation, left, right)));
    else compare(relation, target, left, right);
  }

  @inline static isTrue(cell: Cell): bool {
    return cell.type === Type.Integer ? cell.bits !== 0 : isTrue(cell);
  }

  @inline static test(wanted: bool, target: Cell, operand: Cell): void {
    if (operand.type & target.direct & Type.Integer) {
      target.writeInteger(i64(wanted ? operand.bits !== 0 : operand.bits === 0));
    } else {
      test(wanted, target, operand);
    }
  }

  /** `best` is a temporary, so a number in it can always be overwritten. */
  @inline static prefer(relation: Relation, best: Cell, candidate: Cell): void {
    const shared = best.type & candidate.type;
    if (shared === Type.Integer) {
      if (Numbers.related<i64>(relation, candidate.bits, best.bits)) best.bits = candidate.bits;
    } else if (shared === Type.Double) {
      if (Numbers.related<f64>(relation, candidate.double, best.double)) best.bits = candidate.bits;
    } else {
      prefer(relation, best, candidate);
    }
  }

  @inline static step(target: Cell, amount: i64): void {
    if (target.state === DIRECT_INTEGER) target.bits += amount;
    else step(target, amount);
  }

  @inline static stepMaximum(target: Cell, best: Cell, amount: i64): void {
    if ((target.state & best.state) === DIRECT_INTEGER) {
      const value = target.bits + amount;
      target.bits = value;
      if (value > best.bits) best.bits = value;
    } else {
      stepMaximum(target, best, amount);
    }
  }

  @inline static advanceCounter(
    relation: Relation,
    counter: Cell,
    bound: Cell,
    amount: i64,
    site: u32,
  ): bool {
    if (counter.state === DIRECT_INTEGER && bound.type === Type.Integer) {
      const value = counter.bits + amount;
      counter.bits = value;
      return Numbers.related<i64>(relation, value, bound.bits);
    }
    const goesOn = advanceCounter(relation, counter, bound, amount);
    check(site);
    return goesOn;
  }

  /** `array` must hold an array. */
  @inline static hasElement(array: Cell, index: Cell): bool {
    return index.type === Type.Integer && <u64>index.bits < <u64>(array.blob.length >> 3);
  }

  @inline static element(array: Cell, index: Cell): usize {
    return changetype<usize>(array.blob) + ((<usize>index.bits) << 3);
  }

  @inline static getElement(target: Cell, array: Cell, index: Cell): void {
    if (array.type & Type.AnyArray && target.direct === Type.AnyNumber && Fast.hasElement(array, index)) {
      if (array.type === Type.Integers)
        target.writeInteger(load<i64>(Fast.element(array, index), Layout.BlobData));
      else target.writeDouble(load<f64>(Fast.element(array, index), Layout.BlobData));
    } else {
      getElement(target, array, index);
    }
  }

  @inline static setElement(array: Cell, index: Cell, value: Cell, site: u32): void {
    const fits =
      value.type === Type.Integer
        ? array.direct === Type.Integers
        : value.type === Type.Double && array.direct === Type.Doubles;
    if (fits && array.blob.holders === 1 && Fast.hasElement(array, index)) {
      store<i64>(Fast.element(array, index), value.bits, Layout.BlobData);
    } else {
      setElement(array, index, value);
      check(site);
    }
  }
}
