import type { FileType, Value } from '../engine/value.js';

/** Each has its own filters, which run in the order they were added. */
export type FilterOperation = 'send' | 'receive' | 'rebroadcast';

/** What a filter is told of the message. */
export interface FilterContext {
  readonly operation: FilterOperation;
  /** Bytes a second over the last ten seconds, counted since there was a filter or a bandwidth limit. */
  readonly sendRate: number;
  readonly receiveRate: number;
  /** The message's own, on its sender's clock. */
  readonly timestamp: bigint;
  /** Monotonic nanoseconds. */
  readonly now: bigint;
  /** Empty for a reduced header, as is `originator`. */
  readonly domain: string;
  readonly originator: string;
  /** The `ip:port` that the message came from, where there is one. */
  readonly source: string | undefined;
}

export interface RecordContext extends FilterContext {
  readonly fileType: FileType | undefined;
  /** Adds a record to the message. Record filters do not see it. */
  add(name: string, value: Value): void;
}

/** Returns the value to use, or `undefined` to drop the record. */
export type RecordFilter = (value: NonNullable<Value>, name: string, context: RecordContext) => Value;

/** Runs after the record filters, and may change `records` freely. */
export type AggregateFilter = (records: Map<string, Value>, context: FilterContext) => void;
