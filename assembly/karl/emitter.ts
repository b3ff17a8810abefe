// Lays out a program. Code is generated twice: a first pass only measures, so the second writes
// final addresses into one exact allocation and cannot fail.

import { Layout } from '../abi';
import { Cell, overwrite, retainValue } from '../knowledge/cell';
import { Variable } from '../knowledge/variable';
import { allocateZeroed } from '../memory/arena';
import { Blob } from '../memory/blob';
import { Op } from './opcodes';
import { Instruction, Program } from './program';
import { Insert, Template } from './template';
import { Kind, Node } from './tree';

/** The address of a cell or template, with its `Place` in the low two bits. 0 is no operand. */
export type Operand = usize;

const enum Place {
  Variable,
  Template,
  Temporary,
  Constant,
  Mask = 3,
}

/** Takes the measuring pass's instructions. */
const DISCARDED: Instruction = changetype<Instruction>(memory.data(offsetof<Instruction>(), 4));

let isWriting: bool = false;
let source: usize = 0;
let temporaries: usize = 0;
let temporaryCount: u32 = 0;
// Where the next of each goes. While measuring they start at 0, and so end as sizes.
let nextConstant: usize = 0;
let nextInstruction: usize = 0;
let nextTemplate: usize = 0;
let nextPin: usize = 0;

export function startMeasuring(text: Blob): void {
  isWriting = false;
  source = text.data;
  temporaries = nextConstant = nextInstruction = nextTemplate = nextPin = 0;
  temporaryCount = 0;
}

/** Allocates the program that was measured. Null after a fault. */
export function startWriting(text: Blob): Program | null {
  const headerBytes = (offsetof<Program>() + 7) & ~7;
  const constants = headerBytes + temporaryCount * Layout.CellSize;
  const code = constants + nextConstant;
  const templates = code + nextInstruction;
  const pins = templates + nextTemplate;
  const base = allocateZeroed(<u32>(pins + nextPin));
  if (!base) return null;

  const program = changetype<Program>(base);
  program.holders = 1;
  ++text.holders;
  program.source = text;
  program.temporaryCount = temporaryCount;
  program.constantCount = <u32>nextConstant / Layout.CellSize;
  program.pinsEnd = base + pins + nextPin;
  isWriting = true;
  temporaries = base + headerBytes;
  nextConstant = base + constants;
  nextInstruction = base + code;
  program.temporaries = changetype<Cell>(temporaries);
  program.code = changetype<Instruction>(nextInstruction);
  program.templates = nextTemplate = base + templates;
  program.pins = nextPin = base + pins;
  return program;
}

export function temporary(index: u32): Operand {
  temporaryCount = max(temporaryCount, index + 1);
  return (temporaries + index * Layout.CellSize) | Place.Temporary;
}

export function constant(value: Cell): Operand {
  const address = nextConstant;
  nextConstant += Layout.CellSize;
  if (isWriting) overwrite(changetype<Cell>(address), value.type, retainValue(value));
  return address | Place.Constant;
}

function pin(node: Node): Variable {
  const variable = changetype<Variable>(node.variable);
  if (isWriting) {
    ++variable.pins;
    store<Variable>(nextPin, variable);
  }
  nextPin += 4;
  return variable;
}

/** The operand for a variable or template node. */
export function named(node: Node): Operand {
  if (node.kind === Kind.Variable) return changetype<usize>(pin(node));
  const template = changetype<Template>(nextTemplate);
  nextTemplate += offsetof<Template>();
  if (isWriting) {
    template.text = node.start;
    template.length = <u32>(node.end - node.start);
    template.isWritten = u32(node.isWritten);
  }
  for (let inner = node.first; inner; inner = inner!.next) {
    const variable = pin(inner);
    nextTemplate += offsetof<Insert>();
    if (!isWriting) continue;
    const insert = template.insert(template.insertCount++);
    insert.variable = variable;
    insert.start = <u32>(inner.start - node.start) - 1;
    insert.end = <u32>(inner.end - node.start) + 1;
  }
  return changetype<usize>(template) | Place.Template;
}

/** Whether an operand keeps its value whatever is stored to variables. */
export function isSettled(operand: Operand): bool {
  return <Place>(operand & Place.Mask) >= Place.Temporary;
}

function isTemplate(operand: Operand): bool {
  return (operand & Place.Mask) === Place.Template;
}

function cellOf(operand: Operand): Cell {
  return changetype<Cell>(operand & ~Place.Mask);
}

function append(op: Op, at: usize): Instruction {
  const instruction = isWriting ? changetype<Instruction>(nextInstruction) : DISCARDED;
  nextInstruction += offsetof<Instruction>();
  instruction.op = <u8>op;
  instruction.position = <u32>(at - source);
  return instruction;
}

function appendBind(at: usize, template: Operand, field: usize, otherField: usize): void {
  const instruction = append(Op.Bind, at);
  instruction.left = cellOf(template);
  instruction.target = changetype<Cell>(field);
  instruction.right = changetype<Cell>(otherField);
}

/**
 * Appends an instruction, reported at the source address `at`. Each template operand gets a `Bind`
 * just before it, which fills in the field, so no other instruction knows about templates.
 */
export function emit(
  op: Op,
  at: usize,
  target: Operand,
  left: Operand = 0,
  right: Operand = 0,
  extra: Operand = 0,
): Instruction {
  const bindsLeft = isTemplate(left) && left !== target;
  const binds = u32(isTemplate(target)) + u32(bindsLeft) + u32(isTemplate(right)) + u32(isTemplate(extra));
  const address = nextInstruction + binds * offsetof<Instruction>();
  const targetField = address + offsetof<Instruction>('target');
  const leftField = address + offsetof<Instruction>('left');
  const rightField = address + offsetof<Instruction>('right');
  const extraField = address + offsetof<Instruction>('extra');
  if (bindsLeft) appendBind(at, left, leftField, leftField);
  if (isTemplate(right)) appendBind(at, right, rightField, rightField);
  if (isTemplate(extra)) appendBind(at, extra, extraField, extraField);
  if (isTemplate(target)) appendBind(at, target, targetField, left === target ? leftField : targetField);

  const instruction = append(op, at);
  instruction.target = cellOf(target);
  instruction.left = cellOf(left);
  instruction.right = cellOf(right);
  instruction.extra = changetype<usize>(cellOf(extra));
  return instruction;
}

/** The address of the next instruction, for a jump back to it. */
export function here(): usize {
  return nextInstruction;
}

/** Adds a forward jump to a list of them, which starts as 0, and returns the longer list. */
export function pending(jump: Instruction, others: usize): usize {
  jump.extra = others;
  return isWriting ? changetype<usize>(jump) : 0;
}

/** Points a list of forward jumps at the next instruction. */
export function land(jumps: usize): void {
  while (jumps) {
    const jump = changetype<Instruction>(jumps);
    jumps = jump.extra;
    jump.extra = nextInstruction;
  }
}
