// Turns the syntax tree into bytecode. A node is compiled for its value, for its effects alone, or
// as a condition. Everywhere, `free` is the first temporary that the node may use, and a value
// that needs a temporary ends up in that one.

import { Layout, Type } from '../abi';
import { Cell } from '../knowledge/cell';
import { isTrue } from '../knowledge/convert';
import { constant, emit, here, isSettled, land, named, Operand, pending, temporary } from './emitter';
import { Token } from './lexer';
import { Op, SystemCall } from './opcodes';
import { Kind, Node } from './tree';

const ZERO: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));

let isStrict: bool = false;

/** Operators and relations have the same order as tokens and as opcodes. */
function opFor(token: Token): Op {
  return Op.Add + token - Token.Add;
}

function jumpFor(token: Token): Op {
  return Op.UnlessLess + token - Token.Less;
}

function amountOf(step: Node): i16 {
  return step.token === Token.Increment ? 1 : -1;
}

function checked(name: Node, operand: Operand): Operand {
  if (isStrict) emit(Op.Require, name.start, 0, operand);
  return operand;
}

function moved(node: Node, operand: Operand, free: u32): Operand {
  if (operand !== temporary(free)) emit(Op.Move, node.start, temporary(free), operand);
  return temporary(free);
}

/** Operands are read where they are used, so one is copied if `atRisk` of changing before that. */
function kept(node: Node, operand: Operand, free: u32, atRisk: bool): Operand {
  return atRisk && !isSettled(operand) ? moved(node, operand, free) : operand;
}

function keptValue(node: Node, free: u32, atRisk: bool): Operand {
  return kept(node, value(node, free), free, atRisk);
}

/** The value of all but the last operand of a run of operators or comparisons. */
function runHead(run: Node, free: u32): Operand {
  let left = keptValue(run.child(0), free, run.child(1).hasEffects);
  for (let item = run.child(1); item.next; item = changetype<Node>(item.next)) {
    emit(opFor(item.join), item.joinStart, temporary(free), left, value(item, free + 1));
    left = temporary(free);
  }
  return left;
}

function systemCall(node: Node, free: u32, target: Operand): void {
  const first = node.first;
  const second = first ? first.next : null;
  const third = second ? second.next : null;
  const thirdHasEffects = third !== null && third.hasEffects;
  const namesVariable =
    node.token === SystemCall.GetClock || (node.token === SystemCall.SetClock && second !== null);
  const runsFirstLast = node.token === SystemCall.Fragment || node.token === SystemCall.ToString;
  const lateEffects = runsFirstLast && node.child(0).hasEffects;
  let left: Operand = 0;
  if (first && namesVariable) left = named(first);
  else if (first && !runsFirstLast)
    left = keptValue(first, free, thirdHasEffects || (second !== null && second.hasEffects));
  const right = second ? keptValue(second, free + 1, thirdHasEffects || lateEffects) : 0;
  const extra = third ? keptValue(third, free + 2, lateEffects) : 0;
  if (runsFirstLast) left = value(node.child(0), third ? free + 3 : second ? free + 2 : free);
  emit(Op.System, node.start, target, left, right, extra).variant = node.token;
}

/** Whether one final instruction yields the node's value, so that it can write to any target. */
function isComputed(node: Node): bool {
  if (node.kind === Kind.System) return !node.hasEffects;
  const kind = node.kind;
  return (
    kind === Kind.Arithmetic ||
    kind === Kind.Comparison ||
    kind === Kind.Element ||
    kind === Kind.Negate ||
    kind === Kind.Not
  );
}

function compute(node: Node, free: u32, target: Operand): void {
  if (node.kind === Kind.System) {
    systemCall(node, free, target);
  } else if (node.kind === Kind.Negate || node.kind === Kind.Not) {
    emit(node.kind === Kind.Not ? Op.Not : Op.Negate, node.start, target, value(node.child(0), free));
  } else if (node.kind === Kind.Element) {
    const index = value(node.child(1), free);
    emit(Op.GetElement, node.start, target, checked(node, named(node.child(0))), index);
  } else {
    const last = changetype<Node>(node.last);
    const left = runHead(node, free);
    emit(opFor(last.join), last.joinStart, target, left, value(last, free + 1));
  }
}

/** Adds the jumps taken when the node is false to `jumps`. */
function condition(node: Node, free: u32, jumps: usize): usize {
  if (node.kind === Kind.Literal && isTrue(node)) return jumps;
  if (node.kind === Kind.Comparison) {
    const last = changetype<Node>(node.last);
    const left = runHead(node, free);
    return pending(emit(jumpFor(last.join), last.joinStart, 0, left, value(last, free + 1)), jumps);
  }
  if (node.kind === Kind.Not) return pending(emit(Op.If, node.start, 0, value(node.child(0), free)), jumps);
  if (node.kind === Kind.Logical && !lastJoinedBy(node, Token.Or)) {
    for (let item = node.first; item; item = item!.next) jumps = condition(item, free, jumps);
    return jumps;
  }
  return pending(emit(Op.Unless, node.start, 0, value(node, free)), jumps);
}

function lastJoinedBy(run: Node, join: Token): Node | null {
  let found: Node | null = null;
  for (let item = run.first; item; item = item!.next) if (item.join === join) found = item;
  return found;
}

function logical(node: Node, free: u32): void {
  let shortCircuit: usize = 0;
  for (let item = node.first; item; item = item!.next) {
    if (item.join)
      shortCircuit = pending(
        emit(item.join === Token.Or ? Op.If : Op.Unless, item.start, 0, temporary(free)),
        0,
      );
    const operand = value(item, free);
    const isTruth = item.kind === Kind.Comparison || item.kind === Kind.Not || item.kind === Kind.Logical;
    if (!isTruth) emit(Op.Truth, item.start, temporary(free), operand);
    land(shortCircuit);
  }
}

/** Whether a node is a rule `c => e` whose condition is a true constant, and so needs no test. */
function alwaysFires(node: Node): bool {
  return node.kind === Kind.Implication && node.child(0).kind === Kind.Literal && isTrue(node.child(0));
}

function firesLike(previous: Node, rule: Node): bool {
  if (previous.join !== Token.Maximum || !alwaysFires(previous)) return false;
  return previous.child(0).type === rule.child(0).type && previous.child(0).bits === rule.child(0).bits;
}

/**
 * Folds a statement into the running maximum or minimum, which is in the temporary before `free`.
 * `endsRun` says that no further statement is joined in the same way.
 */
function fold(previous: Node, item: Node, free: u32, endsRun: bool): void {
  const best = temporary(free - 1);
  const last = changetype<Node>(item.last);
  if (endsRun && item.kind === Kind.Sequence && last.join === item.join) {
    // As in MADARA, `a; (b; c)` is `a; b; c`. That shows where values have no order, as NaN has none.
    emit(
      item.join === Token.Minimum ? Op.Minimum : Op.Maximum,
      item.joinStart,
      best,
      sequence(item, free, last),
    );
    fold(item, last, free, true);
  } else if (item.join === Token.Minimum) {
    emit(Op.Minimum, item.joinStart, best, value(item, free));
  } else if (item.kind === Kind.Prefix && item.token === Token.Increment && item.child(0).isName) {
    emit(Op.IncrementMaximum, item.start, named(item.child(0)), best);
  } else if (alwaysFires(item)) {
    // A constant that has just been offered to the maximum cannot change it again.
    if (!firesLike(previous, item)) emit(Op.Maximum, item.start, best, constant(item.child(0)));
    effects(item.child(1), free);
  } else if (item.kind === Kind.Implication) {
    const skip = pending(emit(Op.MaximumUnless, item.start, best, value(item.child(0), free)), 0);
    effects(item.child(1), free);
    land(skip);
  } else if (item.kind === Kind.Assignment && item.token === Token.Assign && item.child(0).isName) {
    const operand = value(item.child(1), free);
    emit(Op.MoveMaximum, item.start, named(item.child(0)), operand, best);
  } else {
    emit(Op.Maximum, item.joinStart, best, value(item, free));
  }
}

/** Whether a statement is `; ++x` with a plain variable. */
function isCounted(item: Node): bool {
  if (item.join !== Token.Maximum || item.kind !== Kind.Prefix) return false;
  return item.token === Token.Increment && item.child(0).kind === Kind.Variable;
}

/** The value of the statements before `end`, which is not joined by `;>`, or of them all. */
function sequence(node: Node, free: u32, end: Node | null): Operand {
  // Nothing before the last `;>` reaches the result.
  const afterThen = lastJoinedBy(node, Token.Then);
  let item = node.child(0);
  for (; afterThen !== null && item !== afterThen; item = changetype<Node>(item.next)) effects(item, free);
  const first = value(item, free);
  if (item.next === end) return first;
  moved(item, first, free);
  while (item.next !== end) {
    const next = changetype<Node>(item.next);
    const after = changetype<Node>(next.next);
    if (next.next !== end && isCounted(next) && isCounted(after)) {
      emit(Op.IncrementTwoMaximum, next.start, named(next.child(0)), temporary(free), named(after.child(0)));
      item = after;
    } else {
      fold(item, next, free + 1, next.next === end || after.join !== next.join);
      item = next;
    }
  }
  return temporary(free);
}

function assign(at: Node, target: Operand, source: Node, free: u32): void {
  if (isComputed(source)) compute(source, free, target);
  else emit(Op.Move, at.start, target, value(source, free));
}

function elementAssignment(node: Node, free: u32, isWanted: bool): Operand {
  const indexNode = node.child(0).child(1);
  const array = named(node.child(0).child(0));
  const isCompound = node.token !== Token.Assign;
  let operand = keptValue(node.child(1), free, indexNode.hasEffects || (isWanted && !isCompound));
  // For a value that cannot be an element, the index does not run, and braces declare no variable.
  const needsTest =
    !isCompound && (indexNode.hasEffects || isStrict || node.child(0).child(0).kind === Kind.Template);
  const skip: usize = needsTest ? pending(emit(Op.UnlessNumber, node.start, 0, operand), 0) : 0;
  const index = value(indexNode, free + 1);
  if (isCompound) {
    emit(Op.GetElement, node.start, temporary(free + 2), checked(node, array), index);
    emit(Op.Add + node.token - Token.AddAssign, node.start, temporary(free), temporary(free + 2), operand);
    operand = temporary(free);
  }
  emit(Op.SetElement, node.start, array, index, operand);
  land(skip);
  return operand;
}

/** What is stored may differ from what is yielded, so a wanted value goes through a temporary. */
function assignment(node: Node, free: u32, isWanted: bool): Operand {
  if (node.child(0).kind === Kind.Element) return elementAssignment(node, free, isWanted);
  const target = named(node.child(0));
  let operand: Operand = 0;
  if (node.token !== Token.Assign) {
    const change = value(node.child(1), free);
    operand = isWanted ? temporary(free) : target;
    emit(Op.Add + node.token - Token.AddAssign, node.start, operand, checked(node, target), change);
  } else if (isWanted) {
    operand = keptValue(node.child(1), free, true);
  } else {
    assign(node, target, node.child(1), free);
  }
  if (isWanted) emit(Op.Move, node.start, target, operand);
  return operand;
}

function stepping(node: Node, free: u32, isWanted: bool): Operand {
  const subject = node.child(0);
  const yieldsOld = node.kind === Kind.Postfix;
  if (subject.kind === Kind.Element) {
    const index = value(subject.child(1), free);
    const array = named(subject.child(0));
    if (yieldsOld) checked(subject, array);
    const instruction = emit(Op.StepElement, node.start, array, index, temporary(free));
    instruction.amount = amountOf(node);
    instruction.variant = u8(yieldsOld);
    return temporary(free);
  }

  const target = subject.isName ? named(subject) : moved(subject, value(subject, free), free);
  if (yieldsOld) checked(subject, target);
  if (isWanted && !yieldsOld && subject.kind === Kind.Template) {
    emit(Op.StepAndCopy, node.start, target, temporary(free)).amount = amountOf(node);
    return temporary(free);
  }
  const result = isWanted && yieldsOld ? moved(subject, target, free) : target;
  emit(node.token === Token.Increment ? Op.Increment : Op.Step, node.start, target).amount = amountOf(node);
  return result;
}

/** Counts the passes in the temporary `free`. */
function loop(node: Node, free: u32, isWanted: bool): void {
  const counter = named(node.child(0));
  const bound = node.child(2);
  const step = node.child(3);
  const passes = temporary(free);
  assign(node, counter, node.child(1), free);
  ZERO.type = <u16>Type.Integer;
  emit(Op.Move, node.start, passes, constant(ZERO));

  const test = here();
  const tested = kept(node, counter, free + 1, bound.hasEffects);
  const limit = value(bound, free + 2);
  const exit = pending(emit(jumpFor(node.token), node.start, 0, tested, limit), 0);
  const body = here();
  effects(node.child(4), free + 1);

  const stepsByOne = step.kind === Kind.Literal && step.type === Type.Integer && step.bits === 1;
  const hasPlainBound = bound.kind === Kind.Literal || (bound.kind === Kind.Variable && !isStrict);
  if (stepsByOne && hasPlainBound && node.child(0).kind === Kind.Variable) {
    const instruction = emit(
      node.token === Token.Less ? Op.LoopLess : Op.LoopLessEqual,
      node.start,
      counter,
      limit,
      passes,
    );
    instruction.variant = u8(isWanted);
    instruction.extra = body;
  } else {
    emit(Op.Add, node.start, counter, counter, value(step, free + 1));
    const instruction = emit(Op.Loop, node.start, 0, 0, passes);
    instruction.variant = u8(isWanted);
    instruction.extra = test;
  }
  land(exit);
}

function call(node: Node, free: u32): void {
  let count: u32 = 0;
  let stored: u32 = 0;
  for (let argument = node.first; argument; argument = argument!.next) {
    // Each argument is stored before the next runs. For a plain one, nothing can tell if the call does it.
    const isPlain = argument.kind === Kind.Literal || argument.kind === Kind.Variable;
    for (; !isPlain && stored < count; ++stored) {
      emit(Op.Argument, node.start, 0, constant(node), temporary(free + stored)).variant = <u8>stored;
    }
    moved(argument, value(argument, free + count), free + count);
    ++count;
  }
  const instruction = emit(Op.Call, node.start, temporary(free), constant(node), temporary(free));
  instruction.variant = <u8>count;
  instruction.amount = <i16>stored;
}

function value(node: Node, free: u32): Operand {
  switch (<Kind>node.kind) {
    case Kind.Literal:
      return constant(node);
    case Kind.Variable:
    case Kind.Template:
      return checked(node, named(node));
    case Kind.Sequence:
      return sequence(node, free, null);
    case Kind.Assignment:
      return assignment(node, free, true);
    case Kind.Prefix:
    case Kind.Postfix:
      return stepping(node, free, true);
    case Kind.Implication: {
      const truth = keptValue(node.child(0), free, node.child(1).hasEffects);
      const skip: usize = alwaysFires(node) ? 0 : pending(emit(Op.Unless, node.start, 0, truth), 0);
      effects(node.child(1), free + 1);
      land(skip);
      return truth;
    }
    case Kind.ArrayLiteral:
      for (let item = node.first; item; item = item!.next) {
        emit(Op.Append, item.start, temporary(free), value(item, free + 1)).variant = u8(item === node.first);
      }
      break;
    case Kind.Logical:
      logical(node, free);
      break;
    case Kind.Loop:
      loop(node, free, true);
      break;
    case Kind.Call:
      call(node, free);
      break;
    default:
      compute(node, free, temporary(free));
  }
  return temporary(free);
}

function effects(node: Node, free: u32): void {
  if (node.kind === Kind.Sequence) {
    for (let item = node.first; item; item = item!.next) effects(item, free);
  } else if (node.kind === Kind.Implication) {
    const skip = condition(node.child(0), free, 0);
    effects(node.child(1), free);
    land(skip);
  } else if (node.kind === Kind.Assignment) {
    assignment(node, free, false);
  } else if (node.kind === Kind.Prefix || node.kind === Kind.Postfix) {
    stepping(node, free, false);
  } else if (node.kind === Kind.Loop) {
    loop(node, free, false);
  } else {
    value(node, free);
  }
}

/** One pass over a whole tree. If the result is not wanted, the program yields empty. */
export function generate(root: Node, strict: bool, isWanted: bool): void {
  isStrict = strict;
  if (isWanted) {
    emit(Op.Return, root.start, 0, value(root, 0));
  } else {
    effects(root, 0);
    emit(Op.Return, root.start, 0);
  }
}
