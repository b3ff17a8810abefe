// Turns bytecode into AssemblyScript. Each instruction becomes a call of the operator that the
// interpreter would use: the inline one for speed, or the general one for size.

import { Type } from '../../assembly/abi.js';
import { Op, Operator, Relation, SystemCall } from '../../assembly/karl/opcodes.js';
import { type Bytecode, FIELDS, type Field, type Instruction, type Operand } from '../engine/core-program.js';
import { type Arithmetic, fuse, immediate, isFusible } from './fuse.js';
import type { Statics } from './statics.js';
import type { Symbols } from './symbols.js';

export interface TranslationContext {
  symbols: Symbols;
  statics: Statics;
  isInline: boolean;
  /** The number that a fault at a byte offset of this logic is reported with. */
  siteAt(position: number): number;
  /** The AssemblyScript function, with a `Builtin`'s signature, that a KaRL name stands for. */
  functionNamed(name: string, position: number): string;
}

/** Where each general operator lives. Inline ones have the same names in `Fast`. */
const HOMES = {
  copy: 'knowledge/store',
  isTrue: 'knowledge/convert',
  getElement: 'karl/arrays',
  setElement: 'karl/arrays',
  stepElement: 'karl/arrays',
  appendItem: 'karl/arrays',
} as Record<string, string | undefined>;

/** One value of another type sends a whole run the slower way, so runs are kept short. */
const LONGEST_RUN = 12;

/** Writes the statements for one instruction. */
class Statement {
  readonly lines: string[] = [];
  readonly #context: TranslationContext;
  readonly #instruction: Instruction;
  readonly #locals = new Map<Operand, string>();
  readonly #site: number;

  constructor(context: TranslationContext, instruction: Instruction) {
    this.#context = context;
    this.#instruction = instruction;
    this.#site = context.siteAt(instruction.position);
    for (const field of FIELDS) this.#bind(field);
  }

  #use(place: string, name: string): string {
    return this.#context.symbols.use(place, name);
  }

  #bind(field: Field): void {
    const operand = this.#instruction[field];
    if (operand?.kind !== 'template' || this.#locals.has(operand)) return;
    this.#locals.set(operand, field);
    const { statics, isInline } = this.#context;
    if (isInline) {
      this.lines.push(
        `${field} = ${this.#use('karl/template', 'Bindings')}.bind(${statics.template(operand)}, ${this.#site});`,
      );
    } else {
      const { text, isWritten } = operand;
      this.#fallible(
        `${field} = ${this.#use('karl/names', 'bindText')}(${statics.bytes(text)}, ${text.length}, ${isWritten})`,
      );
    }
  }

  #cell(field: Field): string {
    const operand = this.#instruction[field] as Operand;
    return operand.kind === 'template'
      ? (this.#locals.get(operand) as string)
      : this.#context.statics.cell(operand);
  }

  /** A cell or, where the operator is inline, a constant number itself. */
  #value(field: Field): string {
    return (this.#context.isInline && immediate(this.#instruction[field])) || this.#cell(field);
  }

  #general(name: string, ...values: unknown[]): string {
    return `${this.#use(HOMES[name] ?? 'karl/operators', name)}(${values.join(', ')})`;
  }

  #operator(name: string, ...values: unknown[]): string {
    return this.#context.isInline
      ? `${this.#use('karl/fast', 'Fast')}.${name}(${values.join(', ')})`
      : this.#general(name, ...values);
  }

  #run(name: string, ...values: unknown[]): void {
    this.lines.push(`${this.#operator(name, ...values)};`);
  }

  #fallible(statement: string): void {
    this.lines.push(`${statement}; ${this.#use('karl/budget', 'check')}(${this.#site});`);
  }

  /** Inline operators that can fail take the site, and check only on their general path. */
  #runFallible(name: string, ...values: unknown[]): void {
    if (this.#context.isInline) this.#run(name, ...values, this.#site);
    else this.#fallible(this.#general(name, ...values));
  }

  /** Logic runs on after a fault, so what acts on the world has to look first. */
  #guarded(call: string): void {
    this.#fallible(`if (!${this.#use('memory/failure', 'failed')}()) ${call}`);
  }

  #loopBack(): void {
    const { op, variant } = this.#instruction;
    const stop = `{ ${this.#use('karl/budget', 'check')}(${this.#site}); break; }`;
    const step = `!${this.#use('karl/budget', 'takeStep')}()`;
    const fuel = `${this.#use('karl/budget', 'Budget')}.fuel`;
    if (this.#context.isInline) this.lines.push(`if (${fuel}) --${fuel}; else`);
    this.lines.push(`if (${step}) ${stop}`);
    if (variant) this.lines.push(`++${this.#cell('right')}.bits;`);
    if (op === Op.Loop) {
      this.lines.push('continue;');
      return;
    }
    const values = [op - Op.LoopLess, this.#cell('target'), this.#value('left')];
    if (this.#context.isInline) {
      this.lines.push(`if (${this.#operator('advanceCounter', ...values, this.#site)}) continue;`);
    } else {
      this.#fallible(`const goesOn = ${this.#general('advanceCounter', ...values)}`);
      this.lines.push('if (goesOn) continue;');
    }
  }

  #call(): void {
    const { left, variant, position } = this.#instruction;
    const name = this.#context.functionNamed(left?.kind === 'constant' ? left.bytes : '', position);
    this.#guarded(`${name}(${this.#cell('target')}, ${this.#cell('right')}, ${variant})`);
  }

  #systemCall(): void {
    const call: SystemCall = this.#instruction.variant;
    const cells = (['target', 'left', 'right', 'extra'] as const).filter((field) => this.#instruction[field]);
    const statement = `${this.#use('karl/system', `call${SystemCall[call]}`)}(${cells.map((field) => this.#cell(field))})`;
    if (call >= SystemCall.Eval) this.#guarded(statement);
    else this.#fallible(statement);
  }

  /** For a forward jump, returns the condition under which it is not taken. */
  write(): string | undefined {
    const { op, amount, variant } = this.#instruction;
    const target = this.#instruction.target && this.#cell('target');
    const left = (): string => this.#value('left');
    const right = (): string => this.#value('right');
    if (op >= Op.UnlessLess && op <= Op.UnlessNotEqual)
      return this.#operator('holds', op - Op.UnlessLess, left(), right());
    if (op === Op.UnlessNumber) return `${this.#cell('left')}.type & ${Type.AnyNumber}`;
    if (op === Op.Unless || op === Op.If) return (op === Op.If ? '!' : '') + this.#operator('isTrue', left());
    if (op === Op.MaximumUnless) return this.#operator('maximumIsTrue', target, left());

    if (op === Op.Add) this.#runFallible('arithmetic', Operator.Add, target, left(), right());
    else if (op > Op.Add && op <= Op.Remainder)
      this.#run('arithmetic', op - Op.Add, target, left(), right(), ...(this.#context.isInline ? [0] : []));
    else if (op >= Op.Less && op <= Op.NotEqual) this.#run('compare', op - Op.Less, target, left(), right());
    else if (op === Op.Truth || op === Op.Not) this.#run('test', op === Op.Truth, target, this.#cell('left'));
    else if (op === Op.Negate) this.#run('negate', target, this.#cell('left'));
    else if (op === Op.Maximum) this.#run('prefer', Relation.Greater, target, left());
    else if (op === Op.Minimum) this.#run('prefer', Relation.Less, target, left());
    else if (op === Op.Step || op === Op.Increment) this.#run('step', target, amount);
    else if (op === Op.StepAndCopy)
      this.lines.push(`${this.#general('stepAndCopy', target, this.#cell('left'), amount)};`);
    else if (op === Op.IncrementMaximum) this.#run('incrementMaximum', target, this.#cell('left'));
    else if (op === Op.IncrementTwoMaximum) {
      for (const counter of [target, this.#cell('right')])
        this.#run('incrementMaximum', counter, this.#cell('left'));
    } else if (op === Op.GetElement) this.#run('getElement', target, this.#cell('left'), right());
    else if (op === Op.SetElement) this.#runFallible('setElement', target, left(), right());
    else if (op === Op.StepElement)
      this.#fallible(
        this.#general('stepElement', target, this.#cell('left'), this.#cell('right'), amount, variant !== 0),
      );
    else if (op === Op.Append)
      this.#fallible(this.#general('appendItem', target, this.#cell('left'), variant !== 0));
    else if (op >= Op.Loop && op <= Op.LoopLessEqual) this.#loopBack();
    else if (op === Op.Call) this.#call();
    else if (op === Op.System) this.#systemCall();
    else if (op === Op.Move || op === Op.MoveMaximum) {
      if (op === Op.MoveMaximum) this.#run('prefer', Relation.Greater, this.#cell('right'), left());
      this.#run('copy', target, left());
    } else if (op === Op.Return) {
      if (this.#instruction.left) this.#run('copy', this.#use('knowledge/cell', 'EXCHANGE'), left());
    } else if (op !== Op.Argument) {
      // Compiled logic calls only built-in functions, whose arguments are not stored.
      throw new Error(`instruction ${op} cannot be compiled ahead of time`);
    }
    return undefined;
  }
}

/** The arithmetic from `start` on that control can enter only at its head. */
function runAt(
  instructions: readonly Instruction[],
  start: number,
  entries: ReadonlySet<number | undefined>,
): Arithmetic[] {
  const run: Arithmetic[] = [];
  for (const instruction of instructions.slice(start, start + LONGEST_RUN)) {
    if (!isFusible(instruction) || (run.length > 0 && entries.has(start + run.length))) break;
    run.push(instruction);
  }
  return run;
}

/** The body of a function that runs the program. A wanted result is left in the exchange cell. */
export function translate({ instructions, temporaryCount }: Bytecode, context: TranslationContext): string[] {
  const { symbols, statics } = context;
  const loopEnds = new Map<number, number>();
  instructions.forEach(({ destination }, index) => {
    if (destination !== undefined && destination <= index) loopEnds.set(destination, index + 1);
  });

  const entries = new Set(instructions.map(({ destination }) => destination));
  let runEnd = 0;

  const lines = FIELDS.map(
    (field) => `let ${field} = changetype<${symbols.use('knowledge/cell', 'Cell')}>(0);`,
  );
  /** The open blocks, innermost last. Jumps nest, so each ends no later than the one around it. */
  const blocks: { end: number; closing: string }[] = [];
  instructions.forEach((instruction, index) => {
    while (blocks.at(-1)?.end === index) lines.push(blocks.pop()?.closing as string);
    const loopEnd = loopEnds.get(index);
    if (loopEnd !== undefined) {
      lines.push('while (true) {');
      blocks.push({ end: loopEnd, closing: 'break; }' });
    }
    const run = context.isInline && index >= runEnd ? runAt(instructions, index, entries) : [];
    if (run.length > 1) {
      runEnd = index + run.length;
      lines.push(...fuse(run, statics, symbols), '{');
      blocks.push({ end: runEnd, closing: '}' });
    }
    const statement = new Statement(context, instruction);
    const condition = statement.write();
    lines.push(...statement.lines);
    if (condition === undefined) return;
    lines.push(`if (${condition}) {`);
    blocks.push({ end: instruction.destination as number, closing: '}' });
  });
  if (temporaryCount > 0) {
    statics.cell({ kind: 'temporary', index: temporaryCount - 1 });
    lines.push(
      `${symbols.use('knowledge/cell', 'Temporaries')}.release(${statics.cell({ kind: 'temporary', index: 0 })}, ${temporaryCount});`,
    );
  }
  return lines;
}
