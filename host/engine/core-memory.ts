import { Layout, Type } from '../../assembly/abi.js';
import type { Value } from './value.js';

/** Views of a module's linear memory, and the reading of values from it. */
export class CoreMemory {
  #memory: { readonly buffer: ArrayBuffer };
  #bytes!: Buffer;
  #words!: Uint32Array;
  #integers!: BigInt64Array;
  #doubles!: Float64Array;

  constructor(memory: { readonly buffer: ArrayBuffer }) {
    this.#memory = memory;
    this.#attach();
  }

  #attach(): void {
    const { buffer } = this.#memory;
    this.#bytes = Buffer.from(buffer);
    this.#words = new Uint32Array(buffer, 0, buffer.byteLength >>> 2);
    this.#integers = new BigInt64Array(buffer, 0, buffer.byteLength >>> 3);
    this.#doubles = new Float64Array(buffer, 0, buffer.byteLength >>> 3);
  }

  /** Any call into the core may grow its memory, which empties the old views. */
  #refresh(): void {
    if (this.#words.length === 0) this.#attach();
  }

  /** Valid until the next call into the core. */
  get bytes(): Buffer {
    this.#refresh();
    return this.#bytes;
  }

  /** Valid until the next call into the core. */
  view(address: number, length: number): Buffer {
    return this.bytes.subarray(address, address + length);
  }

  copy(address: number, length: number): Uint8Array<ArrayBuffer> {
    return new Uint8Array(this.view(address, length));
  }

  text(address: number, length: number): string {
    return this.bytes.toString('utf8', address, address + length);
  }

  /** The text in a zero-filled field. */
  field(address: number, width: number): string {
    const end = this.view(address, width).indexOf(0);
    return this.text(address, end < 0 ? width : end);
  }

  u32(address: number): number {
    this.#refresh();
    return this.#words[address >>> 2] as number;
  }

  setU32(address: number, value: number): void {
    this.#refresh();
    this.#words[address >>> 2] = value;
  }

  u64(address: number): bigint {
    this.#refresh();
    return BigInt.asUintN(64, this.#integers[address >>> 3] as bigint);
  }

  set64(address: number, value: bigint): void {
    this.#refresh();
    this.#integers[address >>> 3] = value;
  }

  setDouble(address: number, value: number): void {
    this.#refresh();
    this.#doubles[address >>> 3] = value;
  }

  typeAt(cell: number): Type {
    return this.u32(cell + Layout.CellType) & 0xffff;
  }

  /** The address of the bytes of a cell that holds a string, binary or array. */
  dataAt(cell: number): number {
    return this.u32(cell + Layout.CellBits) + Layout.BlobData;
  }

  lengthAt(cell: number): number {
    return this.u32(this.u32(cell + Layout.CellBits) + Layout.BlobLength);
  }

  /** A copy of the value in a cell. */
  valueAt(cell: number): Value {
    const type = this.typeAt(cell);
    if (type === Type.Integer) return this.#integers[cell >>> 3];
    if (type === Type.Double) return this.#doubles[cell >>> 3];
    return type === Type.Empty ? undefined : this.#blobAt(cell, type);
  }

  #blobAt(cell: number, type: Type): Value {
    if (type & Type.AnyText) return this.text(this.dataAt(cell), this.lengthAt(cell));
    const bytes = this.copy(this.dataAt(cell), this.lengthAt(cell));
    if (type === Type.Integers) return new BigInt64Array(bytes.buffer);
    return type === Type.Doubles ? new Float64Array(bytes.buffer) : bytes;
  }
}
