export type ValueType = 'i32' | 'i64' | 'f32' | 'f64';

const valueTypes: Record<number, ValueType> = { 127: 'i32', 126: 'i64', 125: 'f32', 124: 'f64' };
const NO_TYPE = 0x40;

export function unsupported(feature: string): Error {
  return new Error(`the agent uses ${feature}, which a board cannot run`);
}

/** Reads WebAssembly's primitives from bytes that have been validated. */
export class WasmReader {
  readonly bytes: Buffer;
  offset = 0;

  constructor(bytes: Buffer) {
    this.bytes = bytes;
  }

  get done(): boolean {
    return this.offset >= this.bytes.length;
  }

  byte(): number {
    return this.bytes.readUInt8(this.offset++);
  }

  take(length: number): Buffer {
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  unsigned(): number {
    return Number(this.#leb128().value);
  }

  sized(): Buffer {
    return this.take(this.unsigned());
  }

  name(): string {
    return this.sized().toString();
  }

  vector<Item>(read: () => Item): Item[] {
    return Array.from({ length: this.unsigned() }, read);
  }

  type(): ValueType {
    const type = valueTypes[this.byte()];
    if (!type) throw unsupported('vector, reference or multi-value types');
    return type;
  }

  blockType(): ValueType | undefined {
    if (this.bytes[this.offset] !== NO_TYPE) return this.type();
    this.offset++;
    return undefined;
  }

  /** The operand of a `const` instruction, as unsigned bits. */
  constant(type: ValueType): bigint {
    if (type === 'f32') return BigInt(this.take(4).readUInt32LE());
    if (type === 'f64') return this.take(8).readBigUInt64LE();
    const { value, bits } = this.#leb128();
    return BigInt.asUintN(type === 'i32' ? 32 : 64, BigInt.asIntN(bits, value));
  }

  #leb128(): { value: bigint; bits: number } {
    let value = 0n;
    for (let bits = 0; ; bits += 7) {
      const byte = this.byte();
      value |= BigInt(byte & 0x7f) << BigInt(bits);
      if (byte < 0x80) return { value, bits: bits + 7 };
    }
  }
}

/** The type of the `const` instruction with this opcode. */
export function constantType(opcode: number): ValueType | undefined {
  return (['i32', 'i64', 'f32', 'f64'] as const)[opcode - 0x41];
}
