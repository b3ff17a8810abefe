// Predicts what boards/runner/emitter.h makes of a function, by walking it as wasm3's translator does.
import { FrameModel, inRegister, isFloat, MAX_SLOTS, MAX_STACK_HEIGHT, type Operand } from './frame-model.js';
import type { FunctionType, WasmModule } from './wasm-module.js';
import { constantType, unsupported, type ValueType, WasmReader } from './wasm-reader.js';

/** op_Entry and its header. */
const ENTRY_LINES = 6;
/** wasm3 translates unreachable code with made-up operands, so each such instruction gets this much to spare. */
const UNREACHABLE_MARGIN = 8;
const MAX_OFFSET = 0xffff;

// biome-ignore format: a table
const Op = {
  unreachable: 0x00, nop: 0x01, block: 0x02, loop: 0x03, if: 0x04, else: 0x05, end: 0x0b, br: 0x0c, brIf: 0x0d,
  brTable: 0x0e, return: 0x0f, call: 0x10, callIndirect: 0x11, drop: 0x1a, select: 0x1b, localGet: 0x20,
  localSet: 0x21, localTee: 0x22, globalGet: 0x23, globalSet: 0x24, firstLoad: 0x28, lastStore: 0x3e,
  memorySize: 0x3f, memoryGrow: 0x40, prefix: 0xfc, memoryCopy: 0xfc0a, memoryFill: 0xfc0b,
};

/** Runs of opcodes: the first, the last, the operand count or 'convert' (between registers), the result. */
// biome-ignore format: a table
const operators: [number, number, 1 | 2 | 'convert', ValueType?][] = [
  [0x28, 0x28, 1, 'i32'], [0x29, 0x29, 1, 'i64'], [0x2a, 0x2a, 1, 'f32'], [0x2b, 0x2b, 1, 'f64'],
  [0x2c, 0x2f, 1, 'i32'], [0x30, 0x35, 1, 'i64'], [0x36, 0x3e, 2],
  [0x45, 0x45, 1, 'i32'], [0x46, 0x4f, 2, 'i32'], [0x50, 0x50, 1, 'i32'], [0x51, 0x66, 2, 'i32'],
  [0x67, 0x69, 1, 'i32'], [0x6a, 0x78, 2, 'i32'], [0x79, 0x7b, 1, 'i64'], [0x7c, 0x8a, 2, 'i64'],
  [0x8b, 0x91, 1, 'f32'], [0x92, 0x98, 2, 'f32'], [0x99, 0x9f, 1, 'f64'], [0xa0, 0xa6, 2, 'f64'],
  [0xa7, 0xa7, 1, 'i32'], [0xa8, 0xab, 'convert', 'i32'], [0xac, 0xad, 1, 'i64'], [0xae, 0xb1, 'convert', 'i64'],
  [0xb2, 0xb5, 'convert', 'f32'], [0xb6, 0xb6, 1, 'f32'], [0xb7, 0xba, 'convert', 'f64'], [0xbb, 0xbb, 1, 'f64'],
  [0xbc, 0xbc, 'convert', 'i32'], [0xbd, 0xbd, 'convert', 'i64'], [0xbe, 0xbe, 'convert', 'f32'],
  [0xbf, 0xbf, 'convert', 'f64'], [0xc0, 0xc1, 1, 'i32'], [0xc2, 0xc4, 1, 'i64'],
  [0xfc00, 0xfc03, 'convert', 'i32'], [0xfc04, 0xfc07, 'convert', 'i64'],
];

export interface FunctionSize {
  name: string;
  lines: number;
  constantSlots: number;
  frameSlots: number;
  /** How deeply its blocks nest, which is how deeply the translator recurses. */
  nesting: number;
  /** A function index, or the type of an indirect call, and the slot at which the callee's frame begins. */
  calls: { callee: number | FunctionType; frame: number }[];
}

interface Block {
  opcode?: number;
  result?: ValueType;
  resultSlot?: number;
  base: number;
  unreachable: boolean;
}

class FunctionWalk {
  readonly #module: WasmModule;
  readonly #code: WasmReader;
  readonly #frame: FrameModel;
  readonly #blocks: Block[];
  readonly #calls: FunctionSize['calls'] = [];

  constructor(module: WasmModule, { parameters, result }: FunctionType, body: Buffer) {
    const code = new WasmReader(body);
    const locals = code.vector(() => Array<ValueType>(code.unsigned()).fill(code.type())).flat();
    if (locals.length > MAX_STACK_HEIGHT) throw unsupported(`more than ${MAX_STACK_HEIGHT} locals`);
    this.#module = module;
    this.#code = code;
    this.#frame = new FrameModel(parameters, result !== undefined, locals, body.subarray(code.offset));
    this.#blocks = [{ result, base: 0, unreachable: false }];
  }

  measure(): Omit<FunctionSize, 'name'> {
    const frame = this.#frame;
    let nesting = 0;
    while (!this.#code.done) {
      const first = this.#code.byte();
      const opcode = first === Op.prefix ? (first << 8) + this.#code.unsigned() : first;
      if (this.#block.unreachable && opcode !== Op.end && opcode !== Op.else)
        frame.lines += UNREACHABLE_MARGIN;
      if (!this.#control(opcode) && !this.#variable(opcode) && !this.#memory(opcode)) this.#operator(opcode);
      nesting = Math.max(nesting, this.#blocks.length);
      const records = this.#blocks.filter(({ result }) => result).length;
      if (frame.locals.length + frame.stack.length + records >= MAX_STACK_HEIGHT || frame.size >= MAX_SLOTS) {
        throw unsupported(`more than ${MAX_STACK_HEIGHT} locals and operands`);
      }
    }
    const { constantSlots, size: frameSlots } = frame;
    return { lines: ENTRY_LINES + frame.lines, constantSlots, frameSlots, nesting, calls: this.#calls };
  }

  get #block(): Block {
    return this.#blocks.at(-1) as Block;
  }

  #control(opcode: number): boolean {
    const frame = this.#frame;
    const code = this.#code;
    if (opcode === Op.block || opcode === Op.loop || opcode === Op.if) {
      for (const float of opcode === Op.if ? [false, true] : [true, false])
        frame.spill(float, Number(opcode === Op.if));
      for (const local of frame.locals) if (frame.detach(local)) frame.lines += 3;
      if (opcode === Op.if) this.#operation(2, 1);
      this.#open(opcode, code.blockType());
    } else if (opcode === Op.else) {
      this.#open(opcode, this.#close().result);
      frame.lines += 2;
    } else if (opcode === Op.end) this.#end();
    else if (opcode === Op.br || opcode === Op.brIf) this.#branch(this.#target(), opcode === Op.brIf);
    else if (opcode === Op.return) this.#branch(this.#blocks[0] as Block, false);
    else if (opcode === Op.brTable) this.#branchTable();
    else if (opcode === Op.unreachable) {
      frame.lines++;
      this.#abandon();
    } else if (opcode === Op.call) this.#call(code.unsigned());
    else if (opcode === Op.callIndirect) {
      this.#call(this.#module.types[code.unsigned()] as FunctionType);
      if (code.unsigned() !== 0) throw unsupported('several tables');
    } else return opcode === Op.nop;
    return true;
  }

  /** An operation of `lines` lines, not counting its operands. */
  #operation(lines: number, operands: number, result?: ValueType): void {
    this.#frame.lines += lines;
    this.#frame.consume(operands);
    if (result) this.#frame.push(result);
  }

  #open(opcode: number, result: ValueType | undefined): void {
    const frame = this.#frame;
    frame.base = frame.stack.length;
    const block: Block = { opcode, result, base: frame.base, unreachable: this.#block.unreachable };
    if (result && !isFloat(result)) {
      frame.pushTemporary(result);
      block.resultSlot = frame.top()?.slot;
      frame.pop();
    }
    this.#blocks.push(block);
  }

  #close(): Block {
    const block = this.#block;
    if (!block.unreachable) this.#passResult(block);
    this.#abandon();
    this.#blocks.pop();
    this.#frame.base = this.#block.base;
    return block;
  }

  #end(): void {
    if (this.#blocks.length === 1) {
      this.#leave(this.#block);
      if (this.#block.unreachable) this.#frame.lines++;
      return;
    }
    const { result } = this.#close();
    if (result && isFloat(result)) this.#frame.push(result);
    else if (result) this.#frame.pushTemporary(result);
  }

  #abandon(): void {
    this.#block.unreachable = true;
    while (this.#frame.stack.length > this.#frame.base) this.#frame.pop();
  }

  #passResult({ result, resultSlot }: Block): void {
    if (isFloat(result)) this.#frame.loadTop();
    else if (result && this.#frame.top()?.slot !== resultSlot) this.#frame.copyTop();
  }

  #target(): Block {
    return this.#blocks.at(-1 - this.#code.unsigned()) as Block;
  }

  /** Whether a branch to this block takes more than a jump. */
  #needsStub(target: Block): boolean {
    return target.opcode !== Op.loop && (target === this.#blocks[0] || target.result !== undefined);
  }

  #leave(target: Block): void {
    if (this.#block.unreachable) return;
    const returns = target === this.#blocks[0];
    if (!returns) this.#passResult(target);
    else if (target.result) this.#frame.copyTop();
    this.#frame.lines += returns ? 1 : 2;
  }

  #branch(target: Block, conditional: boolean): void {
    if (target.opcode === Op.loop) {
      if (conditional) this.#frame.loadTop();
      if (conditional) this.#frame.pop();
      this.#frame.lines += 2;
    } else {
      if (conditional) this.#operation(2, 1);
      if (!conditional || this.#needsStub(target)) this.#leave(target);
    }
    if (!conditional) this.#abandon();
  }

  #branchTable(): void {
    const targets = [...this.#code.vector(() => this.#target()), this.#target()];
    this.#frame.spill(false);
    this.#operation(2 + targets.length, 1);
    for (const target of targets) if (this.#needsStub(target)) this.#leave(target);
    this.#abandon();
  }

  #call(callee: number | FunctionType): void {
    const frame = this.#frame;
    const indirect = typeof callee !== 'number';
    const { parameters, result } = indirect ? callee : (this.#module.functionTypes[callee] as FunctionType);
    if (indirect && inRegister(frame.top())) frame.spill(false);
    for (const float of [false, true]) frame.spill(float, parameters.length + Number(indirect));
    const start = frame.calleeFrame();
    if (indirect) frame.pop();
    for (const _ of parameters) {
      frame.copyTop();
      frame.pop();
    }
    if (result) frame.pushTemporary(result, start);
    frame.size = Math.max(frame.size, start + 2 * (parameters.length + (result ? 1 : 0)) + 1);
    frame.lines += indirect ? 4 : 3;
    this.#calls.push({ callee, frame: start });
  }

  #variable(opcode: number): boolean {
    const frame = this.#frame;
    const constant = constantType(opcode);
    if (constant) frame.pushConstant(constant, this.#code.constant(constant));
    else if (opcode === Op.drop) frame.pop();
    else if (opcode === Op.localGet) {
      const { type, slot } = frame.locals[this.#code.unsigned()] as Operand;
      frame.push(type, slot);
    } else if (opcode === Op.localSet || opcode === Op.localTee) {
      if (frame.detach(frame.locals[this.#code.unsigned()] as Operand)) frame.lines++;
      frame.copyTop();
      if (opcode === Op.localSet) frame.pop();
    } else if (opcode === Op.globalGet) {
      frame.pushTemporary(this.#module.globals[this.#code.unsigned()]?.type as ValueType);
      frame.lines += 3;
    } else if (opcode === Op.globalSet) {
      this.#code.unsigned();
      this.#operation(2, 1);
    } else if (opcode === Op.select) {
      const type = frame.top(1)?.type ?? 'i32';
      frame.spill(isFloat(type), 3);
      this.#operation(1, 3, type);
    } else return false;
    return true;
  }

  #memory(opcode: number): boolean {
    const frame = this.#frame;
    if (opcode === Op.memorySize) {
      frame.spill(false);
      this.#operation(1, 0, 'i32');
    } else if (opcode === Op.memoryGrow || opcode === Op.memoryCopy || opcode === Op.memoryFill) {
      frame.loadTop();
      frame.pop();
      if (opcode === Op.memoryGrow) this.#operation(1, 0, 'i32');
      else this.#operation(1, 2);
    } else return false;
    this.#code.take(opcode === Op.memoryCopy ? 2 : 1);
    return true;
  }

  #operator(opcode: number): void {
    const frame = this.#frame;
    const operator = operators.find(([first, last]) => opcode >= first && opcode <= last);
    if (!operator) throw unsupported(`the instruction 0x${opcode.toString(16)}`);
    const [, , operands, result] = operator;
    const float = isFloat(result);
    if (operands === 'convert') {
      const occupied = frame.holder(float) !== undefined;
      this.#operation(occupied ? 2 : 1, 1, occupied ? undefined : result);
      if (occupied && result) frame.pushTemporary(result);
      return;
    }
    const accessesMemory = opcode >= Op.firstLoad && opcode <= Op.lastStore;
    if (accessesMemory) {
      const [, offset] = [this.#code.unsigned(), this.#code.unsigned()];
      if (offset > MAX_OFFSET) throw unsupported(`a load or store offset above ${MAX_OFFSET}`);
      if (float) frame.spill(true);
    }
    if (result && !float && isFloat(frame.top()?.type)) frame.spill(false);
    if (!frame.stack.slice(-operands).some(inRegister)) frame.spill(float);
    this.#operation(accessesMemory ? 2 : 1, operands, result);
  }
}

/** One entry for each function that has a body. Throws for one that a board cannot run. */
export function measureFunctions(module: WasmModule): FunctionSize[] {
  return module.bodies.map((body, place) => {
    const index = module.imports.length + place;
    const name = module.names.get(index) ?? `function ${index}`;
    try {
      return {
        name,
        ...new FunctionWalk(module, module.functionTypes[index] as FunctionType, body).measure(),
      };
    } catch (cause) {
      throw new Error(`${(cause as Error).message} (in ${name})`, { cause });
    }
  });
}
