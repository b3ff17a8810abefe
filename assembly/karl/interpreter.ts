// The bytecode loop.

import { Type } from '../abi';
import { Cell } from '../knowledge/cell';
import { failed } from '../memory/failure';
import { appendItem, stepElement } from './arrays';
import { Budget, check } from './budget';
import { Fast } from './fast';
import { callFunction, passArgument } from './functions';
import { requireValue } from './names';
import { Op, Operator, Relation } from './opcodes';
import { stepAndCopy } from './operators';
import { Instruction } from './program';
import { systemCall } from './system/dispatch';
import { Bindings, Template } from './template';

/** The instructions that have no case for numbers. */
function executeGeneral(at: Instruction): void {
  if (failed()) return;
  switch (<Op>at.op) {
    case Op.StepAndCopy:
      stepAndCopy(at.target, at.left, at.amount);
      break;
    case Op.StepElement:
      stepElement(at.target, at.left, at.right, at.amount, at.variant !== 0);
      break;
    case Op.Append:
      appendItem(at.target, at.left, at.variant !== 0);
      break;
    case Op.Require:
      requireValue(at.left);
      break;
    case Op.Argument:
      passArgument(at);
      break;
    case Op.Call:
      callFunction(at);
      break;
  }
  check(at.position);
}

/** Runs up to `Return`, or to a loop that finds no fuel, and gives that instruction. */
export function execute(at: Instruction): Instruction {
  while (true) {
    // Every case ends in its own `continue`, since on wasm3 a jump to a shared one costs as much as an add.
    // biome-ignore format: one line for each instruction reads as the table that it is
    switch (<Op>at.op) {
      case Op.Return: return at;
      case Op.Move: Fast.copy(at.target, at.left); at = at.next; continue;

      case Op.Add: Fast.arithmetic(Operator.Add, at.target, at.left, at.right, at.position); at = at.next; continue;
      case Op.Subtract: Fast.arithmetic(Operator.Subtract, at.target, at.left, at.right, 0); at = at.next; continue;
      case Op.Multiply: Fast.arithmetic(Operator.Multiply, at.target, at.left, at.right, 0); at = at.next; continue;
      case Op.Divide: Fast.arithmetic(Operator.Divide, at.target, at.left, at.right, 0); at = at.next; continue;
      case Op.Remainder: Fast.arithmetic(Operator.Remainder, at.target, at.left, at.right, 0); at = at.next; continue;

      case Op.Less: Fast.compare(Relation.Less, at.target, at.left, at.right); at = at.next; continue;
      case Op.LessEqual: Fast.compare(Relation.LessEqual, at.target, at.left, at.right); at = at.next; continue;
      case Op.Greater: Fast.compare(Relation.Greater, at.target, at.left, at.right); at = at.next; continue;
      case Op.GreaterEqual: Fast.compare(Relation.GreaterEqual, at.target, at.left, at.right); at = at.next; continue;
      case Op.Equal: Fast.compare(Relation.Equal, at.target, at.left, at.right); at = at.next; continue;
      case Op.NotEqual: Fast.compare(Relation.NotEqual, at.target, at.left, at.right); at = at.next; continue;

      case Op.UnlessLess: if (Fast.holds(Relation.Less, at.left, at.right)) { at = at.next; continue; } at = at.destination; continue;
      case Op.UnlessLessEqual: if (Fast.holds(Relation.LessEqual, at.left, at.right)) { at = at.next; continue; } at = at.destination; continue;
      case Op.UnlessGreater: if (Fast.holds(Relation.Greater, at.left, at.right)) { at = at.next; continue; } at = at.destination; continue;
      case Op.UnlessGreaterEqual: if (Fast.holds(Relation.GreaterEqual, at.left, at.right)) { at = at.next; continue; } at = at.destination; continue;
      case Op.UnlessEqual: if (Fast.holds(Relation.Equal, at.left, at.right)) { at = at.next; continue; } at = at.destination; continue;
      case Op.UnlessNotEqual: if (Fast.holds(Relation.NotEqual, at.left, at.right)) { at = at.next; continue; } at = at.destination; continue;
      case Op.UnlessNumber: if (at.left.type & Type.AnyNumber) { at = at.next; continue; } at = at.destination; continue;
      case Op.Unless: if (Fast.isTrue(at.left)) { at = at.next; continue; } at = at.destination; continue;
      case Op.If: if (Fast.isTrue(at.left)) { at = at.destination; continue; } at = at.next; continue;

      case Op.Truth: Fast.test(true, at.target, at.left); at = at.next; continue;
      case Op.Not: Fast.test(false, at.target, at.left); at = at.next; continue;
      case Op.Negate: Fast.negate(at.target, at.left); at = at.next; continue;

      case Op.Maximum: Fast.prefer(Relation.Greater, at.target, at.left); at = at.next; continue;
      case Op.Minimum: Fast.prefer(Relation.Less, at.target, at.left); at = at.next; continue;
      case Op.MaximumUnless: if (Fast.maximumIsTrue(at.target, at.left)) { at = at.next; continue; } at = at.destination; continue;
      case Op.MoveMaximum:
        Fast.prefer(Relation.Greater, at.right, at.left);
        Fast.copy(at.target, at.left);
        at = at.next;
        continue;

      case Op.Step: Fast.step(at.target, at.amount); at = at.next; continue;
      case Op.Increment: Fast.step(at.target, 1); at = at.next; continue;
      case Op.IncrementTwoMaximum: Fast.incrementTwoMaximum(at.target, at.right, at.left); at = at.next; continue;
      case Op.IncrementMaximum: Fast.incrementMaximum(at.target, at.left); at = at.next; continue;

      case Op.GetElement: Fast.getElement(at.target, at.left, at.right); at = at.next; continue;
      case Op.SetElement: Fast.setElement(at.target, at.left, at.right, at.position); at = at.next; continue;

      case Op.Loop:
        if (!Budget.fuel) return at;
        --Budget.fuel;
        ++at.right.bits;
        at = at.destination;
        continue;
      case Op.LoopLess:
        if (!Budget.fuel) return at;
        --Budget.fuel;
        ++at.right.bits;
        if (Fast.advanceCounter(Relation.Less, at.target, at.left, at.position)) { at = at.destination; continue; } at = at.next; continue;
      case Op.LoopLessEqual:
        if (!Budget.fuel) return at;
        --Budget.fuel;
        ++at.right.bits;
        if (Fast.advanceCounter(Relation.LessEqual, at.target, at.left, at.position)) { at = at.destination; continue; } at = at.next; continue;

      case Op.Bind: {
        const cell = Bindings.bind(changetype<Template>(at.left), at.position);
        store<Cell>(changetype<usize>(at.target), cell);
        store<Cell>(changetype<usize>(at.right), cell);
        at = at.next;
        continue;
      }
      case Op.System:
        if (!failed()) systemCall(at.variant, at.target, at.left, at.right, changetype<Cell>(at.extra));
        if (failed()) check(at.position);
        at = at.next;
        continue;
      default: executeGeneral(at); at = at.next;
    }
  }
}
