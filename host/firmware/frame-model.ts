import { constantType, type ValueType } from './wasm-reader.js';

/** wasm3's limits for one function, which the build passes to it. They cost RAM only while it translates. */
export const MAX_STACK_HEIGHT = 500;
export const MAX_SLOTS = 2 * MAX_STACK_HEIGHT;
export const MAX_CONSTANT_SLOTS = 120;

const IN_REGISTER = -1;

export interface Operand {
  type: ValueType;
  slot: number;
}

export const isFloat = (type: ValueType | undefined): boolean => type === 'f32' || type === 'f64';
export const inRegister = (operand: Operand | undefined): boolean => operand?.slot === IN_REGISTER;
const width = (type: ValueType) => (type === 'i64' || type === 'f64' ? 2 : 1);
const even = (slot: number) => slot + (slot & 1);

/** wasm3 counts every byte that looks like a `const` opcode. */
function reservedConstantSlots(code: Uint8Array): number {
  let slots = 0;
  for (const byte of code) {
    const type = constantType(byte);
    if (type && slots + width(type) >= MAX_CONSTANT_SLOTS) break;
    if (type) slots += width(type);
  }
  return even(slots);
}

/**
 * Follows where wasm3 keeps one function's values: in 32-bit slots, or in its integer or its float register.
 * That decides how many lines each instruction takes, since only operands in slots are named in the code.
 */
export class FrameModel {
  lines = 0;
  /** The most slots in use at once. */
  size = 0;
  readonly locals: Operand[] = [];
  readonly stack: Operand[] = [];
  /** Where the current block's operands begin. */
  base = 0;
  readonly #users: number[] = [];
  readonly #constants = new Map<number, number>();
  readonly #firstConstant: number;
  readonly #firstTemporary: number;

  constructor(parameters: ValueType[], hasResult: boolean, locals: ValueType[], code: Uint8Array) {
    let next = hasResult ? 2 : 0;
    for (const type of parameters) {
      this.locals.push({ type, slot: next });
      next += 2;
    }
    for (const type of locals)
      this.locals.push({ type, slot: this.#claim(type, this.#findFree(type, next)) });
    this.#firstConstant = Math.max(next, this.size);
    this.size = this.#firstTemporary = this.#firstConstant + reservedConstantSlots(code);
  }

  get constantSlots(): number {
    return Math.max(this.#firstConstant - 1, ...this.#constants.keys()) + 1 - this.#firstConstant;
  }

  top(depth = 0): Operand | undefined {
    return this.stack.at(-1 - depth);
  }

  push(type: ValueType, slot = IN_REGISTER): void {
    this.stack.push({ type, slot });
  }

  pushTemporary(type: ValueType, slot = this.nextTemporary(type)): void {
    this.push(type, this.#claim(type, slot));
  }

  nextTemporary(type: ValueType): number {
    return this.#findFree(type, this.#firstTemporary);
  }

  pushConstant(type: ValueType, bits: bigint): void {
    const words = [Number(bits & 0xffffffffn), Number(bits >> 32n)].slice(0, width(type));
    const holdsIt = (slot: number) =>
      slot % words.length === 0 && words.every((word, index) => this.#constants.get(slot + index) === word);
    let slot = Math.min(...[...this.#constants.keys()].filter(holdsIt));
    if (slot === Infinity) {
      slot = this.#findFree(type, this.#firstConstant);
      if (slot + words.length > this.#firstTemporary) {
        this.lines += 2 + 2 * words.length;
        this.pushTemporary(type);
        return;
      }
      this.#claim(type, slot);
      for (const [index, word] of words.entries()) this.#constants.set(slot + index, word);
    }
    this.push(type, slot);
  }

  pop(): void {
    const operand = this.stack.length > this.base ? this.stack.pop() : undefined;
    if (operand && operand.slot >= this.#firstTemporary) this.#count(operand.type, operand.slot, -1);
  }

  /** Pops the operands of an operation, with a line for each that is in a slot. */
  consume(count: number): void {
    for (let index = 0; index < count; index++) {
      if (!inRegister(this.top())) this.lines++;
      this.pop();
    }
  }

  /** Copies the top operand to some slot. */
  copyTop(): void {
    this.lines += inRegister(this.top()) ? 2 : 3;
  }

  holder(float: boolean): Operand | undefined {
    return this.stack.find((operand) => inRegister(operand) && isFloat(operand.type) === float);
  }

  /** Moves a register's value to a slot, unless it is one of the top `spared` operands. */
  spill(float: boolean, spared = 0): void {
    const operand = this.holder(float);
    if (!operand || this.stack.indexOf(operand) >= this.stack.length - spared) return;
    operand.slot = this.#claim(operand.type, this.nextTemporary(operand.type));
    this.lines += 2;
  }

  loadTop(): void {
    if (inRegister(this.top())) return;
    this.spill(isFloat(this.top()?.type));
    this.lines += 2;
  }

  /** Gives the operands that still stand for a local a copy of it. Says whether there were any. */
  detach({ type, slot }: Operand): boolean {
    const readers = this.stack.filter((operand) => operand.slot === slot);
    if (readers.length === 0) return false;
    const copy = this.nextTemporary(type);
    for (const reader of readers) reader.slot = this.#claim(type, copy);
    return true;
  }

  /** Where a callee's frame begins. */
  calleeFrame(): number {
    return even(Math.max(1, this.#firstTemporary, this.#users.findLastIndex((users) => users > 0) + 1));
  }

  #findFree(type: ValueType, from: number): number {
    const step = width(type);
    let slot = step === 2 ? even(from) : from;
    while (this.#users[slot] || this.#users[slot + step - 1]) slot += step;
    return slot;
  }

  #claim(type: ValueType, slot: number): number {
    this.#count(type, slot, 1);
    this.size = Math.max(this.size, slot + width(type));
    return slot;
  }

  #count(type: ValueType, first: number, change: number): void {
    for (let slot = first; slot < first + width(type); slot++)
      this.#users[slot] = (this.#users[slot] ?? 0) + change;
  }
}
