// The static memory of a compiled agent: its variables, temporaries, constants and templates.

import { Layout, Type } from '../../assembly/abi.js';
import type { Operand, TemplateOperand } from '../engine/core-program.js';
import type { Symbols } from './symbols.js';

/** `placeVariables` reads 16-bit lengths, and this one ends its list. */
const END_OF_NAMES = 0xffff;

const listed = (bytes: Uint8Array): string => `[${bytes.join(',')}]`;

export class Statics {
  /** What follows each variable's name. Set it before the first variable is used. */
  trailerBytes = 0;
  readonly #symbols: Symbols;
  readonly #offsets = new Map<string, number>();
  #variableBytes = 0;
  #temporaryCount = 0;
  /** The name of each constant, by the expression that makes it, so that equal ones are shared. */
  readonly #data = new Map<string, string>();

  constructor(symbols: Symbols) {
    this.#symbols = symbols;
  }

  get variableCount(): number {
    return this.#offsets.size;
  }

  #declare(expression: string): string {
    const name = this.#data.get(expression) ?? `DATA_${this.#data.size}`;
    this.#data.set(expression, name);
    return name;
  }

  #cell(address: string): string {
    return `changetype<${this.#symbols.use('knowledge/cell', 'Cell')}>(${address})`;
  }

  #variableAddress(name: string): string {
    if (name.length >= END_OF_NAMES)
      throw new RangeError(`a name in a compiled agent is limited to ${END_OF_NAMES - 1} bytes`);
    if (!this.#offsets.has(name)) {
      this.#offsets.set(name, this.#variableBytes);
      this.#variableBytes += Math.ceil((Layout.VariableName + name.length) / 8) * 8 + this.trailerBytes;
    }
    return `VARIABLES + ${this.#offsets.get(name)}`;
  }

  /** The address of some bytes, given as Latin-1. */
  bytes(text: string): string {
    return this.#declare(`memory.data<u8>(${listed(Buffer.from(text || '\0', 'latin1'))})`);
  }

  #constant(type: Type, bytes: string): string {
    const content = Buffer.from(bytes, 'latin1');
    let bits = `${content.length === 8 ? content.readUInt32LE(0) : 0},${content.length === 8 ? content.readUInt32LE(4) : 0}`;
    if (type & Type.AnyBlob) {
      // The constant is a holder that never lets go, so its bytes are neither changed nor freed.
      const header = new Uint8Array(Uint32Array.of(1, content.length).buffer);
      bits = `<u32>${this.#declare(`memory.data<u8>(${listed(Buffer.concat([header, content]))}, 8)`)},0`;
    }
    return this.#declare(`memory.data<u32>([${bits},${type},0], 8)`);
  }

  /** An expression for the cell of any operand but a template. */
  cell(operand: Exclude<Operand, TemplateOperand>): string {
    if (operand.kind === 'variable') return this.#cell(this.#variableAddress(operand.name));
    if (operand.kind === 'constant') return this.#cell(this.#constant(operand.type, operand.bytes));
    this.#temporaryCount = Math.max(this.#temporaryCount, operand.index + 1);
    return this.#cell(`TEMPORARIES + ${operand.index * Layout.CellSize}`);
  }

  template({ text, isWritten, inserts }: TemplateOperand): string {
    const fields = [`<u32>${this.bytes(text)}`, text.length, Number(isWritten), inserts.length];
    for (const { name, start, end } of inserts)
      fields.push(`<u32>(${this.#variableAddress(name)})`, start, end);
    return `changetype<${this.#symbols.use('karl/template', 'Template')}>(${this.#declare(`memory.data<u32>([${fields}], 4)`)})`;
  }

  /** The statement that enters the variables in the table. Ask for it once all logic is translated. */
  placement(): string {
    const length = (count: number): string => String.fromCharCode(count & 0xff, count >> 8);
    const names = [...this.#offsets.keys()].map((name) => length(name.length) + name).join('');
    return `${this.#symbols.use('agent/statics', 'placeVariables')}(VARIABLES, ${this.bytes(names + length(END_OF_NAMES))});`;
  }

  declarations(): string[] {
    return [
      `const VARIABLES = memory.data(${Math.max(this.#variableBytes, 1)}, 8);`,
      `const TEMPORARIES = memory.data(${Math.max(this.#temporaryCount, 1) * Layout.CellSize}, 8);`,
      ...[...this.#data].map(([expression, name]) => `const ${name} = ${expression};`),
    ];
  }
}
