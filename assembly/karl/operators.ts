// The meaning of KaRL's operators, for operands of every type. `Fast` has the shortcuts for numbers.

import { Type } from '../abi';
import { bitsOf, Cell } from '../knowledge/cell';
import { appendValue, isIntegerLike, isTrue, toDouble, toInteger } from '../knowledge/convert';
import { copy, finishStore, mayStore, putBlob, putDouble, putInteger } from '../knowledge/store';
import { newBlob, ownBlob } from '../memory/blob';
import { byteAt, compareBytes, isDigit } from '../memory/bytes';
import { clearText, Text } from '../memory/text';
import { Operator, Relation } from './opcodes';

const ONE: Cell = changetype<Cell>(memory.data<u32>([1, 0, Type.Integer, 0], 8));

function concatenate(target: Cell, left: Cell, right: Cell): void {
  clearText();
  appendValue(right);
  if (!mayStore(target)) return;
  const start = left.blob.length;
  const length = <u64>start + Text.length;
  const inPlace = changetype<usize>(target) === changetype<usize>(left);
  const blob = inPlace ? ownBlob(left.blob, length) : newBlob(length);
  if (!blob) return;
  memory.copy(blob.data + start, Text.data, Text.length);
  clearText();
  if (inPlace) {
    target.bits = bitsOf(blob);
    target.type = <u16>Type.String;
    finishStore(target);
  } else {
    memory.copy(blob.data, left.blob.data, start);
    putBlob(target, Type.String, blob);
  }
}

/** The arithmetic of two numbers of one type. With a constant `operator` it folds to one instruction. */
export class Numbers {
  /** `right` must not be 0 for a division. */
  @inline static integers(operator: Operator, left: i64, right: i64): i64 {
    if (operator === Operator.Add) return left + right;
    if (operator === Operator.Subtract) return left - right;
    if (operator === Operator.Multiply) return left * right;
    if (operator === Operator.Remainder) return left % right;
    // WebAssembly traps on the lowest integer over -1; KaRL wraps.
    return right === -1 ? -left : left / right;
  }

  @inline static doubles(operator: Operator, left: f64, right: f64): f64 {
    if (operator === Operator.Add) return left + right;
    if (operator === Operator.Subtract) return left - right;
    if (operator === Operator.Multiply) return left * right;
    return right === 0 ? f64.NaN : left / right;
  }

  @inline static related<T>(relation: Relation, left: T, right: T): bool {
    if (relation === Relation.Less) return left < right;
    if (relation === Relation.LessEqual) return left <= right;
    if (relation === Relation.Greater) return left > right;
    if (relation === Relation.GreaterEqual) return left >= right;
    if (relation === Relation.Equal) return left === right;
    return left !== right;
  }
}

export function arithmetic(operator: Operator, target: Cell, left: Cell, right: Cell): void {
  if (isIntegerLike(left) && isIntegerLike(right)) {
    const operand = toInteger(right);
    if (operator >= Operator.Divide && operand === 0) putDouble(target, f64.NaN);
    else putInteger(target, Numbers.integers(operator, toInteger(left), operand));
  } else if (operator === Operator.Remainder || left.type & Type.AnyBinary) {
    copy(target, left);
  } else if (operator === Operator.Add && left.type & Type.AnyText) {
    concatenate(target, left, right);
  } else {
    putDouble(target, Numbers.doubles(operator, toDouble(left), toDouble(right)));
  }
}

/** Whether `==` is false between a string and an integer whatever their values as numbers. */
function isWordAgainstInteger(text: Cell, other: Cell): bool {
  if (!(text.type & Type.AnyText) || !isIntegerLike(other)) return false;
  return !isDigit(byteAt(text.blob.data, text.blob.data + text.blob.length));
}

export function holds(relation: Relation, left: Cell, right: Cell): bool {
  const isEquality = relation >= Relation.Equal;
  const leftIsText = (left.type & Type.AnyText) !== 0;
  if (isEquality) {
    if (left.type === Type.Empty) return isTrue(right) !== (relation === Relation.Equal);
    if (leftIsText && right.type === Type.Empty) return isTrue(left) !== (relation === Relation.Equal);
    if (isWordAgainstInteger(left, right) || isWordAgainstInteger(right, left)) {
      return relation === Relation.NotEqual;
    }
  }
  if ((left.type | right.type) & Type.AnyBinary) return relation === Relation.NotEqual;

  // Bytes and integers are ordered first, so that one test on doubles serves all three.
  let first: f64;
  let second: f64 = 0;
  if (leftIsText && right.type & Type.AnyText) {
    first = compareBytes(left.blob.data, left.blob.length, right.blob.data, right.blob.length);
  } else if (isIntegerLike(right) && (isIntegerLike(left) || (leftIsText && !isEquality))) {
    const a = toInteger(left);
    const b = toInteger(right);
    first = i32(a > b) - i32(a < b);
  } else {
    first = toDouble(left);
    second = toDouble(right);
  }
  return Numbers.related<f64>(relation, first, second);
}

export function compare(relation: Relation, target: Cell, left: Cell, right: Cell): void {
  putInteger(target, i64(holds(relation, left, right)));
}

/** `;` and `,`: `best` takes the candidate's value if that is greater, or less. */
export function prefer(relation: Relation, best: Cell, candidate: Cell): void {
  if (holds(relation, candidate, best)) copy(best, candidate);
}

/** Stores 1 if the operand's truth is `wanted`, and otherwise 0. */
export function test(wanted: bool, target: Cell, operand: Cell): void {
  putInteger(target, i64(isTrue(operand) === wanted));
}

export function negate(target: Cell, operand: Cell): void {
  if (operand.type === Type.Integer) putInteger(target, -operand.bits);
  else if (operand.type === Type.Double) putDouble(target, -operand.double);
  else copy(target, operand);
}

/** `++` and `--`. */
export function step(target: Cell, amount: i64): void {
  if (isIntegerLike(target)) putInteger(target, toInteger(target) + amount);
  else if (target.type & (Type.Double | Type.Doubles)) putDouble(target, toDouble(target) + <f64>amount);
  else copy(target, target);
}

/** `++x{u}` for its value. The step may change what the template names, so it cannot be read again. */
export function stepAndCopy(target: Cell, result: Cell, amount: i64): void {
  step(target, amount);
  copy(result, target);
}

/** `++x` as a statement of a sequence whose maximum so far is in `best`. */
export function incrementMaximum(target: Cell, best: Cell): void {
  step(target, 1);
  prefer(Relation.Greater, best, target);
}

/** The end of a loop's pass: `counter += 1`, then whether to go round again. */
export function advanceCounter(relation: Relation, counter: Cell, bound: Cell): bool {
  arithmetic(Operator.Add, counter, counter, ONE);
  return holds(relation, counter, bound);
}

/** The head of a rule in a sequence: its condition counts towards the maximum, and decides a jump. */
export function maximumIsTrue(best: Cell, condition: Cell): bool {
  prefer(Relation.Greater, best, condition);
  return isTrue(condition);
}
