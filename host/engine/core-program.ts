// Reads a compiled program out of the core, for the ahead-of-time compiler.

import { Layout, Type } from '../../assembly/abi.js';
import { Op, ProgramLayout } from '../../assembly/karl/opcodes.js';
import type { CoreMemory } from './core-memory.js';

/** Names and strings are bytes. Here each is held as Latin-1 text, one character to a byte. */
export type Operand =
  | { kind: 'temporary'; index: number }
  | { kind: 'variable'; name: string }
  | { kind: 'constant'; type: Type; bytes: string }
  | TemplateOperand;

export interface TemplateOperand {
  kind: 'template';
  text: string;
  isWritten: boolean;
  inserts: { name: string; start: number; end: number }[];
}

export const FIELDS = ['left', 'right', 'extra', 'target'] as const;
export type Field = (typeof FIELDS)[number];

/** An instruction, with the `Bind`s before it folded into its operands. Two of them may be one template. */
export interface Instruction extends Partial<Record<Field, Operand>> {
  op: Op;
  variant: number;
  amount: number;
  position: number;
  /** The index of the instruction that it may jump to. */
  destination?: number;
}

export interface Bytecode {
  instructions: Instruction[];
  temporaryCount: number;
}

const OFFSETS: Record<Field, ProgramLayout> = {
  target: ProgramLayout.Target,
  left: ProgramLayout.Left,
  right: ProgramLayout.Right,
  extra: ProgramLayout.Extra,
};

function jumps(op: Op): boolean {
  return (
    (op >= Op.UnlessLess && op <= Op.If) ||
    op === Op.MaximumUnless ||
    (op >= Op.Loop && op <= Op.LoopLessEqual)
  );
}

export function readProgram(memory: CoreMemory, program: number): Bytecode {
  const temporaries = memory.u32(program + ProgramLayout.Temporaries);
  const temporaryCount = memory.u32(program + ProgramLayout.TemporaryCount);
  const code = memory.u32(program + ProgramLayout.Code);
  const bytesAt = (address: number, length: number): string =>
    memory.view(address, length).toString('latin1');
  const nameAt = (variable: number): string =>
    bytesAt(variable + Layout.VariableName, memory.u32(variable + Layout.VariableNameLength));

  const operandAt = (cell: number): Operand => {
    if (cell < temporaries || cell >= code) return { kind: 'variable', name: nameAt(cell) };
    const index = (cell - temporaries) / Layout.CellSize;
    if (index < temporaryCount) return { kind: 'temporary', index };
    const type = memory.typeAt(cell);
    return {
      kind: 'constant',
      type,
      bytes: type & Type.AnyBlob ? bytesAt(memory.dataAt(cell), memory.lengthAt(cell)) : bytesAt(cell, 8),
    };
  };

  const templateAt = (at: number): TemplateOperand => ({
    kind: 'template',
    text: bytesAt(memory.u32(at + ProgramLayout.TemplateText), memory.u32(at + ProgramLayout.TemplateLength)),
    isWritten: memory.u32(at + ProgramLayout.TemplateIsWritten) !== 0,
    inserts: Array.from({ length: memory.u32(at + ProgramLayout.TemplateInsertCount) }, (_, index) => {
      const insert = at + ProgramLayout.TemplateSize + index * ProgramLayout.InsertSize;
      return { name: nameAt(memory.u32(insert)), start: memory.u32(insert + 4), end: memory.u32(insert + 8) };
    }),
  });

  const instructions: Instruction[] = [];
  const indexAt = new Map<number, number>();
  const boundFields = new Map<number, Operand>();
  for (let at = code; instructions.at(-1)?.op !== Op.Return; at += ProgramLayout.InstructionSize) {
    indexAt.set(at, instructions.length);
    const word = memory.u32(at);
    const op: Op = word & 0xff;
    if (op === Op.Bind) {
      const template = templateAt(memory.u32(at + OFFSETS.left));
      boundFields
        .set(memory.u32(at + OFFSETS.target), template)
        .set(memory.u32(at + OFFSETS.right), template);
      continue;
    }
    const instruction: Instruction = {
      op,
      variant: (word >> 8) & 0xff,
      amount: word >> 16,
      position: memory.u32(at + ProgramLayout.Position),
    };
    for (const field of FIELDS) {
      const address = memory.u32(at + OFFSETS[field]);
      if (field === 'extra' && jumps(op)) instruction.destination = address;
      else if (address) instruction[field] = boundFields.get(at + OFFSETS[field]) ?? operandAt(address);
    }
    instructions.push(instruction);
  }
  for (const instruction of instructions) instruction.destination &&= indexAt.get(instruction.destination);
  return { instructions, temporaryCount };
}
