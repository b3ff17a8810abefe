// Writes binary files: whole, or by adding states to the end.

import { closeSync, fdatasyncSync, fstatSync, ftruncateSync, openSync, statSync, writeSync } from 'node:fs';
import { Width } from '../../assembly/abi.js';
import { Bytes } from '../../assembly/checkpoint/abi.js';
import type { Core } from '../engine/core.js';
import { RecordQueue, type Records } from '../engine/core-checkpoint.js';
import { Codec } from '../engine/core-codec.js';
import { FilterChain } from '../filters/chain.js';
import type { Agent } from '../library/agent.js';
import { checkClock, checkField } from '../options/checks.js';
import { replaceFile, writing } from './atomic.js';
import { FileError } from './file-error.js';
import { encodeFileHeader, FILE_HEADER_BYTES, WRITTEN_VERSION } from './file-header.js';
import type { WriteOptions } from './options.js';
import { withReader } from './state-reader.js';

/** With default settings, MADARA cannot expand a state past 1,024,000 bytes. */
export const SMALL_STATE_BYTES = 1_000_000;
/** A reader holds one state at a time, so even a full save is split at some point. */
const LARGE_STATE_BYTES = 32 * 2 ** 20;
const DATA_MESSAGE = 2;

type Header = Parameters<typeof encodeFileHeader>[0];

/** A codec keeps the memory that it borrows, so each core gets only one. */
const codecs = new WeakMap<Core, Codec>();

/** Turns records into the bytes of states and headers, with the agent's clocks. */
export class StateEncoder {
  readonly agent: Agent;
  readonly options: WriteOptions;
  readonly chain: FilterChain;
  readonly #codec: Codec;

  constructor(agent: Agent, options: WriteOptions) {
    for (const name of ['initialTimestamp', 'lastTimestamp', 'clock'] as const)
      checkClock(name, options[name] ?? 0n);
    checkField('originator', options.originator ?? '', Width.Originator - 1);
    this.agent = agent;
    this.options = options;
    this.chain = new FilterChain(options.filters ?? []);
    this.#codec = codecs.get(agent.core) ?? new Codec(agent.core);
    codecs.set(agent.core, this.#codec);
  }

  #now(): bigint {
    return BigInt(Math.round(this.agent.services.monotonicTime()));
  }

  /** At least one state, even for no variables. */
  snapshot(variables: readonly number[]): Uint8Array[] {
    const stateBytes = this.chain.kinds.includes('lz4') ? SMALL_STATE_BYTES : LARGE_STATE_BYTES;
    const queue = new RecordQueue(this.agent.core, stateBytes);
    try {
      for (const variable of variables) queue.add(variable);
      return this.encode(variables.length > 0 ? queue.take() : [{ count: 0, bytes: Buffer.alloc(0) }]);
    } finally {
      queue.release();
    }
  }

  encode(states: readonly Records[]): Uint8Array[] {
    return states.map(({ count, bytes }) => {
      const header = this.#codec.encodeHeader({
        kind: 'full',
        dialect: '1.5',
        size: BigInt(Bytes.StateHeader + bytes.length),
        domain: '',
        originator: '',
        type: DATA_MESSAGE,
        updates: count,
        quality: 0,
        clock: this.options.clock ?? this.agent.variables.clock,
        timestamp: this.#now(),
        ttl: 0,
        index: 0,
        totalSize: 0n,
      });
      return this.chain.encode(Buffer.concat([header, bytes]));
    });
  }

  emptyHeader(): Header {
    const { initialTimestamp = this.#now(), originator = this.agent.config.id } = this.options;
    const fields = { initialTimestamp, version: WRITTEN_VERSION, originator: Buffer.from(originator) };
    return this.extend({ ...fields, lastTimestamp: 0n, size: 0, states: 0 }, []);
  }

  /** The header of a file once it has these states too. */
  extend(header: Header, states: readonly Uint8Array[]): Header {
    return {
      ...header,
      size: states.reduce((size, state) => size + state.length, header.size),
      states: header.states + states.length,
      lastTimestamp: this.options.lastTimestamp ?? this.#now(),
    };
  }

  replace(path: string, states: readonly Uint8Array[]): void {
    replaceFile(path, [encodeFileHeader(this.extend(this.emptyHeader(), states)), ...states]);
  }
}

/** The header that describes a file's whole states. Only one that was left unfinished is read through. */
function headerToContinue(path: string, { agent, options, chain }: StateEncoder): Header {
  const refuse = (reason: string) => new FileError('mismatch', path, `cannot add to it, since ${reason}`);
  const { filters, onWarning } = options;
  return withReader(agent.core, path, { filters, onWarning }, (reader) => {
    const { header } = reader;
    if (!header.isCurrent) throw refuse('it has an older layout; load it and save it anew');
    if (reader.next() && reader.filterKinds.join() !== chain.kinds.join()) {
      const [has, given] = [reader.filterKinds, chain.kinds].map((kinds) => kinds.join(', ') || 'none');
      throw refuse(`its filters (${has}) are not the ones given (${given})`);
    }
    if (reader.looksFinished) return header;
    while (reader.next());
    return { ...header, size: reader.place.offset - FILE_HEADER_BYTES, states: reader.place.state };
  });
}

/** Adds states to a file. Their bytes go first and the header after, so it never counts what is not there. */
export class Appender {
  readonly #path: string;
  readonly #encoder: StateEncoder;
  readonly #file: number;
  #header: Header;

  constructor(path: string, encoder: StateEncoder, keepsOld: boolean) {
    this.#path = path;
    this.#encoder = encoder;
    const old = writing(path, () => statSync(path, { throwIfNoEntry: false }));
    if (old && !old.isFile()) throw new Error(`cannot write ${path}: it is not a regular file`);
    if (!keepsOld || !old?.size) encoder.replace(path, []);
    this.#header = headerToContinue(path, encoder);
    this.#file = writing(path, () => openSync(path, 'r+'));
    try {
      writing(path, () => {
        this.#write(encodeFileHeader(this.#header), 0);
        ftruncateSync(this.#file, this.#end);
      });
    } catch (error) {
      closeSync(this.#file);
      throw error;
    }
  }

  get #end(): number {
    return FILE_HEADER_BYTES + this.#header.size;
  }

  #write(bytes: Uint8Array, offset: number): void {
    for (let done = 0; done < bytes.length; ) {
      done += writeSync(this.#file, bytes, done, bytes.length - done, offset + done);
    }
  }

  /** After a failure the file is as it was. */
  append(states: readonly Uint8Array[]): void {
    if (states.length === 0) return;
    writing(this.#path, () => {
      if (fstatSync(this.#file).size !== this.#end) {
        throw new FileError('mismatch', this.#path, 'cannot add to it, since another writer has changed it');
      }
      const header = this.#encoder.extend(this.#header, states);
      try {
        this.#write(Buffer.concat(states), this.#end);
        this.#write(encodeFileHeader(header), 0);
      } catch (error) {
        ftruncateSync(this.#file, this.#end);
        throw error;
      }
      this.#header = header;
    });
  }

  /** Waits for the disk. */
  close(): void {
    try {
      writing(this.#path, () => fdatasyncSync(this.#file));
    } finally {
      closeSync(this.#file);
    }
  }
}
