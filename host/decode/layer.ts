import type { Value } from '../engine/value.js';

export interface Field {
  offset: number;
  bytes: Buffer;
  name: string;
  /** Empty for bytes that have no value of their own, such as a payload. */
  value: Value;
  /** What the value stands for. */
  meaning?: string;
}

export interface Problem {
  offset: number;
  message: string;
}

/** One run of bytes, from which offsets count: a datagram, or what joining or a filter made of it. */
export class Layer {
  readonly title: string;
  readonly bytes: Buffer;
  readonly fields: Field[] = [];
  readonly problems: Problem[] = [];
  /** Where the next field starts. */
  at = 0;

  constructor(title: string, bytes: Uint8Array) {
    this.title = title;
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get left(): number {
    return this.bytes.length - this.at;
  }

  field(length: number, name: string, value?: Value, meaning?: string): void {
    this.fields.push({
      offset: this.at,
      bytes: this.bytes.subarray(this.at, this.at + length),
      name,
      value,
      meaning,
    });
    this.at += length;
  }

  /** Makes a field of whatever is left. */
  rest(name: string): void {
    if (this.left > 0) this.field(this.left, name);
  }

  problem(message: string, offset = this.at): void {
    this.problems.push({ offset, message });
  }
}
