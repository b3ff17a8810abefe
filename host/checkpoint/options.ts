import type { BufferFilter } from '../filters/buffer-filter.js';

export type FileFormat = 'binary' | 'karl' | 'json';

export interface FileOptions {
  /** In the order of saving. A reader finds the filters itself, and needs only the passwords. */
  filters?: readonly BufferFilter[];
  /** If not empty, only names that start with one of these. */
  prefixes?: readonly string[];
  /** Takes news of a file that was cut short, and the like. Default: a line on standard error. */
  onWarning?: (message: string) => void;
}

export interface ReadOptions extends FileOptions {
  /** The first state to read, counting from 0. */
  initialState?: number;
  /** The last state to read. Default: the file's last. */
  lastState?: number;
  /** The longest state accepted, before or after its filters. Default 512 MiB. */
  maxStateBytes?: number;
}

export interface LoadOptions extends ReadOptions {
  /** How to read a text file. Default: by its extension. A binary file is known by its content. */
  format?: FileFormat;
  /** Unset every variable first, once the file is known to be sound. */
  clear?: boolean;
  /** Raise the Lamport clock to the file's, so that peers do not take later writes as stale. */
  resume?: boolean;
}

export interface PlayOptions extends ReadOptions {
  /** 2 is twice as fast as recorded, and `Infinity` does not wait. Default 1. */
  speed?: number;
  /** Mark what is played, so that it leaves with the next send. */
  share?: boolean;
  /** Stops playback at once. */
  signal?: AbortSignal;
}

export interface WriteOptions extends FileOptions {
  /** For the header, at most 63 bytes. Default: the knowledge base's id. */
  originator?: string;
  /** For the header, in nanoseconds, in place of the times of writing. */
  initialTimestamp?: bigint;
  lastTimestamp?: bigint;
  /** For each state, in place of the knowledge base's Lamport clock. */
  clock?: bigint;
}

export interface SaveOptions extends WriteOptions {
  /** Default: `'karl'` for `.karl` and `.mf`, `'json'` for `.json`, and otherwise `'binary'`. */
  format?: FileFormat;
}

export interface CheckpointOptions extends WriteOptions {
  /** `false` lets the same changes count for the next checkpoint too. */
  reset?: boolean;
}

export interface RecordOptions extends WriteOptions {
  /** States a second. At 0, changes wait for `flush` or until they fill a state. Default 10. */
  hertz?: number;
  /** `false` replaces an existing file. */
  append?: boolean;
}

/** What a binary file says of itself. Times are monotonic nanoseconds. */
export interface FileInfo {
  originator: string;
  /** Of the MADARA that wrote it, or whose format it has. */
  version: string;
  /** How many whole states the file has, in the range or not. */
  states: number;
  initialTimestamp: bigint;
  lastTimestamp: bigint;
  /** The Lamport clocks of the first and last states that were read. */
  initialClock: bigint;
  lastClock: bigint;
  /** If the file was cut short, the offset at which its whole states end. */
  cutAt: number | undefined;
}

/** A running recording. */
export interface Recorder {
  /** Writes the waiting changes as a state. */
  flush(): void;
  /** Flushes, and waits for the disk. Closing the knowledge base does this too. */
  close(): void;
}
