// Reads a binary file a window at a time, and tells a file that was cut short from one that is damaged.

import { Bytes, Stop } from '../../assembly/checkpoint/abi.js';
import type { Core } from '../engine/core.js';
import { type Batch, StateCursor } from '../engine/core-checkpoint.js';
import type { FilterKind } from '../filters/buffer-filter.js';
import { FILTER_HEADER_BYTES, readFilterHeader } from '../filters/chain.js';
import { checkInteger } from '../options/checks.js';
import { warn } from './checks.js';
import { FileError, type FileErrorCode } from './file-error.js';
import { decodeFileHeader, FILE_HEADER_BYTES, type FileHeader, hasFileId } from './file-header.js';
import type { FileInfo, ReadOptions } from './options.js';
import { memorySource, openSource, readPart, type Source } from './source.js';
import { Unfilter } from './unfilter.js';

/** It fits a processor's cache, and returns from the core often enough for V8 to swap in optimised code. */
const WINDOW_BYTES = 512 * 1024;
const MAX_STATE_BYTES = 512 * 2 ** 20;
/** A file that is encrypted as a whole must be decrypted to learn whether it is one. */
const MAX_BARE_BYTES = 64 * 2 ** 20;
const AES_BLOCK_BYTES = 16;

/** The start of a state. */
export interface Place {
  offset: number;
  state: number;
}

const START: Place = { offset: FILE_HEADER_BYTES, state: 0 };

const isState = (bytes: Buffer) => bytes.toString('latin1', 8, 14) === 'KaRL1.';

function foreign(source: Source, head: Buffer, mayBeEncrypted: boolean): FileError {
  const refuse = (reason: string) =>
    new FileError('foreign', source.path, `not a MADARA checkpoint: ${reason}`);
  if (source.size === 0) return refuse('the file is empty');
  if (readFilterHeader(head)) return refuse('it is filtered text, such as an encrypted .karl file');
  return refuse(`it has no KaRL file header${mayBeEncrypted ? ', or the password is wrong' : ''}`);
}

export class StateReader {
  readonly header: FileHeader;
  readonly cursor: StateCursor;
  /** Where the next batch starts. */
  place = START;
  readonly #file: Source;
  readonly #source: Source;
  readonly #options: ReadOptions;
  readonly #unfilter: Unfilter;
  readonly #windowBytes: number;
  readonly #initialState: number;
  readonly #lastState: number;
  readonly #maxStateBytes: number;
  /** Known once the file has been read to its end. */
  #end: Place | undefined;
  #isCut = false;

  /** Close it before the core. */
  static open(core: Core, path: string, options: ReadOptions): StateReader {
    const source = openSource(path);
    try {
      return new StateReader(core, source, options);
    } catch (error) {
      source.close();
      throw error;
    }
  }

  private constructor(core: Core, file: Source, options: ReadOptions) {
    const most = Number.MAX_SAFE_INTEGER;
    this.#options = options;
    this.#initialState = checkInteger('initialState', options.initialState ?? 0, 0, most);
    this.#lastState = checkInteger('lastState', options.lastState ?? most, this.#initialState, most);
    this.#maxStateBytes = checkInteger('maxStateBytes', options.maxStateBytes ?? MAX_STATE_BYTES, 1, 2e9);
    this.#windowBytes = Math.min(WINDOW_BYTES, core.limits.memory >> 4);
    this.#unfilter = new Unfilter(file.path, options.filters ?? [], this.#maxStateBytes);
    this.#file = file;
    this.#source = this.#identify(file);

    const head = readPart(this.#source, 0, FILE_HEADER_BYTES);
    if (head.length < FILE_HEADER_BYTES) {
      throw this.#refusal(
        'damaged',
        `it is cut short at offset ${head.length}, inside its header`,
        head.length,
      );
    }
    this.header = decodeFileHeader(head);
    const { states, size } = this.header;
    if (states * FILTER_HEADER_BYTES > Math.max(size, this.size)) {
      throw this.#refusal(
        'bad-length',
        `the count of ${states} states at offset 8 is impossible for its length`,
        8,
      );
    }
    this.cursor = new StateCursor(core, options.prefixes ?? []);
  }

  #identify(file: Source): Source {
    const head = readPart(file, 0, FILE_HEADER_BYTES);
    if (hasFileId(head)) return file;
    const mayBeEncrypted =
      this.#unfilter.hasSecret && file.size % AES_BLOCK_BYTES === 0 && file.size <= MAX_BARE_BYTES;
    const plain = mayBeEncrypted && this.#unfilter.decryptBare(readPart(file, 0, file.size), hasFileId);
    if (!plain) throw foreign(file, head, mayBeEncrypted);
    return memorySource(file.path, plain);
  }

  get size(): number {
    return this.#source.size;
  }

  /** Whether the file ends where its header says, and not in the zeros that a loss of power can leave. */
  get looksFinished(): boolean {
    const tail = readPart(this.#source, Math.max(0, this.size - Bytes.StateHeader), Bytes.StateHeader);
    return FILE_HEADER_BYTES + this.header.size === this.size && tail.some((byte) => byte !== 0);
  }

  /** The filters of the state that was read last. */
  get filterKinds(): readonly FilterKind[] {
    return this.#unfilter.kinds;
  }

  #refusal(code: FileErrorCode, reason: string, offset: number): FileError {
    return new FileError(code, this.#file.path, reason, offset);
  }

  /** Puts the cursor before the next batch of whole states in the range. `undefined` at the end. */
  next(): Batch | undefined {
    while (this.place.state <= this.#lastState && this.place.offset !== this.#end?.offset) {
      const { state } = this.place;
      const isSkipped = state < this.#initialState;
      const bound = Math.min(this.header.states, isSkipped ? this.#initialState : this.#lastState + 1);
      const batch = state < bound ? this.#read(bound - state) : this.#readUncounted();
      if (!batch) this.#finish();
      else if (!isSkipped) return batch;
    }
    return undefined;
  }

  /** A writer that was killed may have added states without counting them in the header. */
  #readUncounted(): Batch | undefined {
    const { offset, state } = this.place;
    const isAfterCounted = state > this.header.states || offset === FILE_HEADER_BYTES + this.header.size;
    if (offset === this.size || !isAfterCounted) return undefined;
    try {
      return this.#read(1);
    } catch (error) {
      if (!(error instanceof FileError) || !['damaged', 'bad-length'].includes(error.code)) throw error;
      return this.#cut();
    }
  }

  #cut(): undefined {
    this.#isCut = true;
    return undefined;
  }

  #finish(): void {
    this.#end = this.place;
    if (!this.#isCut) return;
    const { offset, state } = this.place;
    const kept = state === 1 ? '1 whole state' : `${state} whole states`;
    warn(this.#options, `${this.#file.path} is cut short (truncated) at offset ${offset}, after ${kept}`);
  }

  /** The stored length of the state at `offset`, or `undefined` if the file ends inside it. */
  #measure(head: Buffer, offset: number): number | undefined {
    // After a loss of power, a file can have its new length but not its new bytes.
    if (head.length < FILTER_HEADER_BYTES || head.every((byte) => byte === 0)) return undefined;
    const filter = readFilterHeader(head);
    if (!filter && !isState(head))
      throw this.#refusal('damaged', `damaged: no state starts at offset ${offset}`, offset);
    const stated = this.header.isBigEndian ? head.readBigUInt64BE(0) : head.readBigUInt64LE(0);
    const length = Number(stated) + (filter ? FILTER_HEADER_BYTES : 0);
    const refuse = (problem: string) =>
      this.#refusal(
        'bad-length',
        `the state at offset ${offset} has a length of ${stated} bytes, ${problem}`,
        offset,
      );

    if (length > this.#maxStateBytes) throw refuse(`over the limit of ${this.#maxStateBytes}`);
    if (!filter && length < Bytes.StateHeader) throw refuse('too short for its own header');
    if (offset + length <= this.size) return length;
    if (offset + length > FILE_HEADER_BYTES + this.header.size) throw refuse('more than the file ever held');
    return undefined;
  }

  #read(most: number): Batch | undefined {
    const { offset, state } = this.place;
    const head = readPart(this.#source, offset, Bytes.StateHeader);
    const length = this.#measure(head, offset);
    if (length === undefined) return this.#cut();

    const isFiltered = !isState(head);
    let filled: number;
    if (isFiltered) {
      const plain = this.#unfilter.decode(readPart(this.#source, offset, length), isState, offset);
      filled = plain.copy(this.cursor.window(plain.length + 1));
    } else {
      const wanted = Math.min(Math.max(length, this.#windowBytes), this.size - offset);
      filled = this.#source.read(this.cursor.window(wanted), offset).length;
    }

    const batch = this.cursor.open(filled, isFiltered ? 1 : most);
    if (batch.states === 0) throw this.#damage(batch, offset, isFiltered);
    this.place = { offset: offset + (isFiltered ? length : batch.length), state: state + batch.states };
    return batch;
  }

  #damage({ stop, damage }: Batch, offset: number, isFiltered: boolean): FileError {
    if (stop !== Stop.DamagedRecord) {
      return this.#refusal('damaged', `damaged: the state at offset ${offset} has a bad header`, offset);
    }
    const record = isFiltered ? 'a record' : `the record at offset ${offset + damage}`;
    const reason = `damaged: in the state at offset ${offset}, ${record} has an impossible length or an unknown type`;
    return this.#refusal('damaged', reason, isFiltered ? offset : offset + damage);
  }

  /** Checks the whole range, and goes back to its start. */
  survey(): FileInfo & { highestClock: bigint } {
    let first: Batch | undefined;
    let last: Batch | undefined;
    let highestClock = 0n;
    for (let batch = this.next(); batch; batch = this.next()) {
      first ??= batch;
      last = batch;
      if (batch.highestClock > highestClock) highestClock = batch.highestClock;
    }
    this.rewind();
    return { ...this.describe(first, last), highestClock };
  }

  rewind(place = START): void {
    this.place = place;
    this.cursor.open(0, 0);
  }

  /** Given the first and last batches that were read. */
  describe(first: Batch | undefined, last: Batch | undefined): FileInfo {
    const { originator, version, states, initialTimestamp, lastTimestamp } = this.header;
    return {
      originator: originator.toString(),
      version,
      states: this.#end?.state ?? states,
      initialTimestamp,
      lastTimestamp,
      initialClock: first?.firstClock ?? 0n,
      lastClock: last?.lastClock ?? 0n,
      cutAt: this.#isCut ? this.#end?.offset : undefined,
    };
  }

  close(): void {
    this.#file.close();
    this.cursor.release();
  }
}

/** Runs `use` on an open file, and closes it. */
export function withReader<T>(
  core: Core,
  path: string,
  options: ReadOptions,
  use: (reader: StateReader) => T,
): T {
  const reader = StateReader.open(core, path, options);
  try {
    return use(reader);
  } finally {
    reader.close();
  }
}
