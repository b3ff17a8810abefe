// Runs of arithmetic, for speed. One test of every input's type covers a whole run, whose values
// then stay in WebAssembly's locals. If the test fails, the run's instructions go one by one.

import { Type } from '../../assembly/abi.js';
import { Op, Operator } from '../../assembly/karl/opcodes.js';
import type { Instruction, Operand, TemplateOperand } from '../engine/core-program.js';
import type { Statics } from './statics.js';
import type { Symbols } from './symbols.js';

type Fixed = Exclude<Operand, TemplateOperand>;

export interface Arithmetic extends Instruction {
  target: Fixed;
  left: Fixed;
  right: Fixed;
}

/** The expression for a constant number's own value, or `undefined` for any other operand. */
export function immediate(operand: Operand | undefined): string | undefined {
  if (operand?.kind !== 'constant' || !(operand.type & Type.AnyNumber)) return undefined;
  const bits = `<i64>0x${Buffer.from(operand.bytes, 'latin1').reverse().toString('hex')}`;
  return operand.type === Type.Integer ? bits : `reinterpret<f64>(${bits})`;
}

export function isFusible(instruction: Instruction): instruction is Arithmetic {
  const { op, target, left, right } = instruction;
  if (op < Op.Add || op > Op.Remainder || (left?.kind === 'constant' && right?.kind === 'constant'))
    return false;
  return [target, left, right].every(
    (operand) => operand?.kind !== 'template' && (operand?.kind !== 'constant' || immediate(operand)),
  );
}

/** Whether every result would have this type, given that every variable and temporary read has it. */
function keepsType(run: readonly Arithmetic[], type: Type.Integer | Type.Double): boolean {
  if (type === Type.Double) return run.every(({ op }) => op !== Op.Remainder);
  return run.every(({ op, left, right }) => {
    const hasDouble = [left, right].some(
      (operand) => operand.kind === 'constant' && operand.type === Type.Double,
    );
    // Dividing by zero yields a double.
    const mayDivideByZero =
      op - Op.Add >= Operator.Divide && (right.kind !== 'constant' || /^\0+$/.test(right.bytes));
    return !hasDouble && !mayDivideByZero;
  });
}

function version(
  run: readonly Arithmetic[],
  type: Type.Integer | Type.Double,
  statics: Statics,
  symbols: Symbols,
): string {
  const [field, calculate, write, cast] =
    type === Type.Integer
      ? ['bits', 'integers', 'writeInteger', '']
      : ['double', 'doubles', 'writeDouble', '<f64>'];
  const tests = new Set<string>();
  /** The local that holds each cell's new value. */
  const results = new Map<string, string>();
  const read = (operand: Fixed): string => {
    if (operand.kind === 'constant') return `${cast}(${immediate(operand)})`;
    const cell = statics.cell(operand);
    const local = results.get(cell);
    // An operator is the only reader of a temporary that it takes, so that one need never be stored.
    if (operand.kind === 'temporary') results.delete(cell);
    if (local === undefined) tests.add(`${cell}.type`);
    return local ?? `${cell}.${field}`;
  };
  const steps = run.map(({ op, target, left, right }, index) => {
    const step = `const v${index} = ${symbols.use('karl/operators', 'Numbers')}.${calculate}(${op - Op.Add}, ${read(left)}, ${read(right)});`;
    results.set(statics.cell(target), `v${index}`);
    return step;
  });
  for (const cell of results.keys()) tests.add(`${cell}.direct`);
  const stores = [...results].map(([cell, local]) => `${cell}.${write}(${local});`);
  return `if (${[...tests, type].join(' & ')}) { ${[...steps, ...stores].join(' ')} } else`;
}

/** The shortcuts for a run, each ending in `else`. */
export function fuse(run: readonly Arithmetic[], statics: Statics, symbols: Symbols): string[] {
  const types = ([Type.Double, Type.Integer] as const).filter((type) => keepsType(run, type));
  return types.map((type) => version(run, type, statics, symbols));
}
