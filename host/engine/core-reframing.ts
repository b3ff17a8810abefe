import { Layout } from '../../assembly/abi.js';
import type { Core, Scratch } from './core.js';
import { DIALECTS, type DialectName } from './core-codec.js';

export interface RawRecord {
  name: string;
  bytes: Uint8Array;
}

/** Cuts up messages that the core does not apply. That changes its fragment size, so it must send nothing of its own. */
export class Reframing {
  readonly #core: Core;
  readonly #scratch: Scratch;

  constructor(core: Core) {
    this.#core = core;
    this.#scratch = core.newScratch();
  }

  #load(bytes: Uint8Array, headroom = 0): number {
    this.#scratch.reserve(headroom + bytes.length + 1);
    this.#core.memory.bytes.set(bytes, this.#scratch.address + headroom);
    return this.#scratch.address + headroom;
  }

  /** Hands the core's link the fragments of a message, and says whether it took them all. */
  split(message: Uint8Array, mtu: number, standIn?: Uint8Array): boolean {
    const { exports } = this.#core;
    const bytes = standIn ? Buffer.concat([standIn, message]) : message;
    const address = this.#load(bytes, exports.splitHeadroom());
    return exports.splitMessage(address, bytes.length, mtu, standIn?.length ?? 0) !== 0;
  }

  /** Up to `count` records, as views of `body`. A damaged one ends them. */
  records(body: Uint8Array, count: number, dialect: DialectName): RawRecord[] {
    const { exports, memory } = this.#core;
    const start = this.#load(body);
    const record = exports.codecRecord();
    const records: RawRecord[] = [];
    for (let at = start; records.length < count; ) {
      const end = exports.decodeRecord(at, start + body.length, DIALECTS[dialect]);
      if (!end) break;
      const name = memory.text(
        memory.u32(record + Layout.RecordKey),
        memory.u32(record + Layout.RecordKeyLength),
      );
      records.push({ name, bytes: body.subarray(at - start, end - start) });
      at = end;
    }
    return records;
  }
}
