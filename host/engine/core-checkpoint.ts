// The core's side of files. Names and strings cross as bytes here, since a file's need not be UTF-8.

import { Layout, Type } from '../../assembly/abi.js';
import { Bytes, CursorField, type Stop } from '../../assembly/checkpoint/abi.js';
import type { Core, Scratch } from './core.js';

/** A value as the core holds it. Numbers are 8 little-endian bytes each, and text has no terminator. */
export interface RawValue {
  type: Type;
  bytes: Buffer;
}

/** A variable or record. Its name has one character for each byte, as Latin-1 decoding gives. */
export interface RawEntry extends RawValue {
  name: string;
  /** In monotonic nanoseconds, or 0 if not known. */
  time: bigint;
}

export const END_OF_TIME = 2n ** 64n - 1n;

/** The raw form of a name that is given as text. */
export function rawName(text: string): string {
  return Buffer.from(text).toString('latin1');
}

function rawValueAt({ memory }: Core, cell: number): RawValue {
  const type = memory.typeAt(cell);
  const view =
    type & Type.AnyBlob ? memory.view(memory.dataAt(cell), memory.lengthAt(cell)) : memory.view(cell, 8);
  return { type, bytes: Buffer.from(view) };
}

export function rawNameAt({ memory }: Core, variable: number): string {
  const length = memory.u32(variable + Layout.VariableNameLength);
  return memory.view(variable + Layout.VariableName, length).toString('latin1');
}

export function rawEntryAt(core: Core, variable: number): RawEntry {
  const time = core.memory.u64(variable + Layout.VariableTime);
  return { name: rawNameAt(core, variable), time, ...rawValueAt(core, variable) };
}

function stageRaw(core: Core, { type, bytes }: RawValue): void {
  core.check(core.exports.stage(type, bytes.length));
  core.memory.bytes.set(bytes, type & Type.AnyBlob ? core.memory.dataAt(core.exchange) : core.exchange);
}

function takeRaw(core: Core): RawValue {
  const value = rawValueAt(core, core.exchange);
  core.exports.stage(Type.Empty, 0);
  return value;
}

/** Stores a saved value, whatever is there, without marking it for sending. Returns the variable. */
export function restoreEntry(core: Core, entry: RawEntry): number {
  core.names.reserve(entry.name.length);
  core.memory.bytes.write(entry.name, core.names.address, 'latin1');
  stageRaw(core, entry);
  core.check(core.exports.restoreStaged(core.names.address, entry.name.length, entry.time));
  return core.exports.lookUp(core.names.address, entry.name.length);
}

export function unsetAll({ exports, memory }: Core): void {
  const variables: number[] = [];
  for (let variable = exports.nextVariable(0); variable; variable = exports.nextVariable(variable)) {
    // Unsetting one may free others, but only those that have no value.
    if (memory.typeAt(variable) !== Type.Empty) variables.push(variable);
  }
  for (const variable of variables) exports.unsetSaved(variable);
}

export function isTracked(core: Core, variable: number): boolean {
  return core.exports.isTracked(variable) !== 0;
}

/** Compiles logic that need not be UTF-8. The caller releases the program. */
export function compileBytes(core: Core, bytes: Buffer, origin: string): number {
  stageRaw(core, { type: Type.String, bytes });
  const program = core.exports.compileStaged(0);
  if (program < 0) core.check(-program, origin);
  return program;
}

/** A value's text in KaRL. */
export function formatRaw(core: Core, value: RawValue): Buffer {
  stageRaw(core, value);
  core.check(core.exports.formatStaged());
  return takeRaw(core).bytes;
}

/** As C's `%.*f`, which `toFixed` is not. */
export function formatFixed(core: Core, value: number, digits: number): string {
  core.check(core.exports.stageFixed(value, digits));
  return core.take() as string;
}

/** What a cursor found in a batch of states. */
export interface Batch {
  states: number;
  records: number;
  /** The bytes that those states take. */
  length: number;
  stop: Stop;
  /** Where the damaged record is, if that stopped it. */
  damage: number;
  firstClock: bigint;
  lastClock: bigint;
  highestClock: bigint;
  /** The first and the largest time among the wanted records, or 0. */
  earliest: bigint;
  latest: bigint;
}

/** A window of bytes in the core, and a place among the records of the states there. */
export class StateCursor {
  readonly address: number;
  readonly #core: Core;
  readonly #own: Scratch;
  readonly #window: Scratch;

  /** With `prefixes`, only names that start with one of them are read. */
  constructor(core: Core, prefixes: readonly string[]) {
    this.#core = core;
    this.#window = core.newScratch();
    const word = (value: number) => Buffer.from(Uint32Array.of(value).buffer);
    const fields = prefixes.flatMap((prefix) => [word(Buffer.byteLength(prefix)), Buffer.from(prefix)]);
    const image = Buffer.concat([Buffer.alloc(Bytes.Cursor), word(prefixes.length), ...fields]);
    this.#own = core.newScratch();
    this.#own.reserve(image.length);
    this.address = this.#own.address;
    core.memory.bytes.set(image, this.address);
    if (prefixes.length > 0)
      core.memory.setU32(this.address + CursorField.Prefixes, this.address + Bytes.Cursor);
  }

  /** Room for the bytes of the next batch. It is valid until the next call into the core. */
  window(length: number): Buffer {
    this.#window.reserve(length);
    return this.#core.memory.view(this.#window.address, length);
  }

  /** Checks up to `most` states in the first `length` bytes of the window, and goes to their start. */
  open(length: number, most: number): Batch {
    const { memory, exports } = this.#core;
    const { address } = this;
    const start = this.#window.address;
    const stop = exports.openStates(address, start, length, Math.min(most, 2 ** 31 - 1));
    return {
      stop,
      states: memory.u32(address + CursorField.States),
      records: memory.u32(address + CursorField.Records),
      length: memory.u32(address + CursorField.End) - start,
      damage: memory.u32(address + CursorField.Damage) - start,
      firstClock: memory.u64(address + CursorField.FirstClock),
      lastClock: memory.u64(address + CursorField.LastClock),
      highestClock: memory.u64(address + CursorField.HighestClock),
      earliest: memory.u64(address + CursorField.Earliest),
      latest: memory.u64(address + CursorField.Latest),
    };
  }

  /** The time of the next record, or `undefined` at the end of the batch. */
  get nextTime(): bigint | undefined {
    const record = this.#core.exports.peekSaved(this.address);
    return record ? this.#core.memory.u64(record + Layout.RecordTime) : undefined;
  }

  /** Takes the next record, without storing it. */
  take(): RawEntry | undefined {
    const core = this.#core;
    const { memory } = core;
    const record = core.exports.peekSaved(this.address);
    if (!record) return undefined;
    const key = memory.view(
      memory.u32(record + Layout.RecordKey),
      memory.u32(record + Layout.RecordKeyLength),
    );
    const name = key.toString('latin1');
    const time = memory.u64(record + Layout.RecordTime);
    core.check(core.exports.stageSaved(this.address));
    return { name, time, ...takeRaw(core) };
  }

  /** Restores the records before the first that is later than `until`. */
  restore(until = END_OF_TIME): void {
    this.#core.check(this.#core.exports.restoreSaved(this.address, until));
  }

  /** Offers the next record as a peer's update. */
  play(isShared: boolean): void {
    this.#core.check(this.#core.exports.playSaved(this.address, Number(isShared)));
  }

  /** Call it once. */
  release(): void {
    this.#core.exports.giveBack(this.#own.address);
    this.#core.exports.giveBack(this.#window.address);
  }
}

/** The records of one state, back to back. */
export interface Records {
  count: number;
  bytes: Buffer;
}

const PAGE_BYTES = 8192;
/** A simulated board has little memory to lend. */
const PAGE_SHARE = 1 / 256;

/** Encodes variables as they are added. Adding changes no knowledge, so an observer of stores may do it. */
export class RecordQueue {
  readonly #core: Core;
  readonly #page: Scratch;
  readonly #pageBytes: number;
  readonly #stateBytes: number;
  #used = 0;
  #pages: Uint8Array[] = [];
  #count = 0;
  #length = 0;
  #full: Records[] = [];

  /** Records are grouped into states of at most `stateBytes`. A longer one gets a state to itself. */
  constructor(core: Core, stateBytes: number) {
    this.#core = core;
    this.#stateBytes = stateBytes;
    this.#page = core.newScratch();
    this.#pageBytes = Math.min(PAGE_BYTES, Math.ceil(core.limits.memory * PAGE_SHARE));
    this.#page.reserve(this.#pageBytes);
  }

  get hasFullState(): boolean {
    return this.#full.length > 0;
  }

  /** Without a `time`, the record has the variable's own. */
  add(variable: number, time = -1): void {
    const { exports } = this.#core;
    const room = Math.max(0, Math.min(this.#pageBytes - this.#used, this.#stateBytes - this.#length));
    const length = exports.saveVariable(variable, this.#page.address + this.#used, room, time);
    if (length > room) {
      if (this.#length + length > this.#stateBytes) this.#endState();
      this.#turnPage();
      this.#page.reserve(length);
      exports.saveVariable(variable, this.#page.address, length, time);
    }
    this.#used += length;
    this.#length += length;
    ++this.#count;
  }

  #turnPage(): void {
    if (this.#used > 0) this.#pages.push(this.#core.memory.copy(this.#page.address, this.#used));
    this.#used = 0;
  }

  #endState(): void {
    this.#turnPage();
    if (this.#count > 0) this.#full.push({ count: this.#count, bytes: Buffer.concat(this.#pages) });
    this.#pages = [];
    this.#count = this.#length = 0;
  }

  takeFullStates(): Records[] {
    return this.#full.splice(0);
  }

  /** Empties the queue. */
  take(): Records[] {
    this.#endState();
    return this.takeFullStates();
  }

  /** Call it once. */
  release(): void {
    this.#core.exports.giveBack(this.#page.address);
  }
}
