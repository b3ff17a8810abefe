// A recording that can be wound to any time.

import {
  type Batch,
  END_OF_TIME,
  type RawEntry,
  rawEntryAt,
  restoreEntry,
  unsetAll,
} from '../engine/core-checkpoint.js';
import type { Value } from '../engine/value.js';
import type { Agent } from '../library/agent.js';
import { checkClock, checkInteger } from '../options/checks.js';
import { checkCall, READ_KEYS } from './checks.js';
import type { FileInfo, ReadOptions } from './options.js';
import { type Place, StateReader } from './state-reader.js';
import { workbench } from './workbench.js';

export interface RecordingOptions extends ReadOptions {
  /** Memory for the snapshots that make seeking quick. Default 32 MiB. */
  indexBytes?: number;
}

/** The knowledge just before a place in the file, and the largest time before it. */
interface Keyframe {
  place: Place;
  latest: bigint;
  entries: RawEntry[];
  bytes: number;
}

const INDEX_BYTES = 32 * 2 ** 20;
/** About what V8 spends on an entry, besides its name and value. */
const ENTRY_BYTES = 256;
/** A snapshot is taken after this many times its own size has been read, so that they cost little time. */
const FIRST_SPACING = 16;

/**
 * Opening reads the file once and keeps evenly spaced snapshots, dropping every other one whenever they
 * outgrow their budget. A seek replays from the nearest snapshot, or from where it is if that is nearer.
 */
export class Recording {
  readonly info: FileInfo;
  /** The first and the largest time of any record, in nanoseconds, or 0 if none has a time. */
  readonly start: bigint = 0n;
  readonly end: bigint = 0n;
  readonly #agent: Agent;
  readonly #reader: StateReader;
  #keyframes: Keyframe[] = [];
  #spacing = 0;
  #time = END_OF_TIME;

  /** It starts out wound to its end. */
  constructor(path: string, options: RecordingOptions = {}) {
    checkCall('Recording', path, options, [...READ_KEYS, 'indexBytes']);
    const budget = checkInteger('indexBytes', options.indexBytes ?? INDEX_BYTES, 0, Number.MAX_SAFE_INTEGER);
    this.#agent = workbench();
    const reader = StateReader.open(this.#agent.core, path, options);
    this.#reader = reader;
    try {
      let first: Batch | undefined;
      let last: Batch | undefined;
      this.#keyframes.push({ place: reader.place, latest: 0n, entries: [], bytes: 0 });
      for (let batch = reader.next(); batch; batch = reader.next()) {
        reader.cursor.restore();
        first ??= batch;
        last = batch;
        this.start ||= batch.earliest;
        if (batch.latest > this.end) this.end = batch.latest;
        this.#index(budget);
      }
      this.info = reader.describe(first, last);
    } catch (error) {
      this.close();
      throw error;
    }
  }

  /** The memory that the snapshots take. */
  get indexBytes(): number {
    return this.#keyframes.reduce((sum, { bytes }) => sum + bytes, 0);
  }

  #index(budget: number): void {
    const { place } = this.#reader;
    if (place.offset - (this.#keyframes.at(-1) as Keyframe).place.offset < this.#spacing) return;
    const { core, variables } = this.#agent;
    const entries = variables.sorted().map((variable) => rawEntryAt(core, variable));
    const bytes = entries.reduce(
      (sum, entry) => sum + ENTRY_BYTES + entry.name.length + entry.bytes.length,
      ENTRY_BYTES,
    );
    this.#keyframes.push({ place, latest: this.end, entries, bytes });
    this.#spacing = Math.max(this.#spacing, FIRST_SPACING * bytes);
    while (this.indexBytes > budget) {
      this.#keyframes = this.#keyframes.filter((_, index) => index % 2 === 0);
      this.#spacing *= 2;
    }
  }

  /** Winds to just before the first record that is later than `time`. */
  seek(time: bigint): void {
    checkClock('time', time);
    const reader = this.#reader;
    const keyframe = this.#keyframes.findLast(({ latest }) => latest <= time) as Keyframe;
    if (time < this.#time || keyframe.place.offset > reader.place.offset) {
      unsetAll(this.#agent.core);
      for (const entry of keyframe.entries) restoreEntry(this.#agent.core, entry);
      reader.rewind(keyframe.place);
    }
    this.#time = time;
    do reader.cursor.restore(time);
    while (reader.cursor.nextTime === undefined && reader.next());
  }

  /** Winds on to `time` a record at a time, and yields each one's name, value and time. */
  *advance(time: bigint): Generator<[name: string, value: Value, time: bigint]> {
    const { core, variables } = this.#agent;
    const { cursor } = this.#reader;
    do {
      for (let next = cursor.nextTime; next !== undefined; next = cursor.nextTime) {
        if (next > time) return;
        if (next > this.#time) this.#time = next;
        const variable = restoreEntry(core, cursor.take() as RawEntry);
        yield [...variables.entryAt(variable), next];
      }
    } while (this.#reader.next());
  }

  /** The knowledge at the present time, in byte order of name. */
  entries(prefix?: string): [string, Value][] {
    const { variables } = this.#agent;
    return variables.sorted(prefix).map((variable) => variables.entryAt(variable));
  }

  /** When a variable got its present value, or 0 if that is not known. */
  timeOf(name: string): bigint {
    const { variables } = this.#agent;
    const variable = variables.find(name);
    return variable ? variables.infoAt(variable).time : 0n;
  }

  /** Call it once. */
  close(): void {
    this.#reader.close();
    this.#agent.close();
  }
}
