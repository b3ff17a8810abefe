// Headers and records on their own, for tools that read or write messages outside the pipelines.

import { Dialect, Fault } from '../abi';
import { clear, EXCHANGE } from '../knowledge/cell';
import { takeFault } from '../memory/failure';
import { Header, readHeader, writeHeader } from '../wire/header';
import { loadValue, Record, readRecord, recordLength, writeRecord } from '../wire/record';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
const RECORD: Record = changetype<Record>(memory.data(offsetof<Record>(), 8));

/** The structure that `decodeHeader` fills and `encodeHeader` reads. */
export function codecHeader(): usize {
  return changetype<usize>(HEADER);
}

/** The structure that `decodeRecord` fills, and whose key and time `encodeRecord` reads. */
export function codecRecord(): usize {
  return changetype<usize>(RECORD);
}

/** Returns the header's length, or 0 if there is none. */
export function decodeHeader(at: usize, length: u32): u32 {
  return readHeader(HEADER, at, length) ? HEADER.length : 0;
}

/** Returns the header's length. */
export function encodeHeader(at: usize): u32 {
  writeHeader(HEADER, at);
  return HEADER.length;
}

/** Returns the address after the record, or 0 if it is damaged. */
export function decodeRecord(at: usize, end: usize, dialect: Dialect): usize {
  return readRecord(RECORD, at, end, dialect);
}

/** Stages the value of the record last decoded. */
export function stageRecord(dialect: Dialect): Fault {
  loadValue(EXCHANGE, RECORD, dialect);
  return takeFault();
}

/** The length of the record that `encodeRecord` would write. */
export function measureRecord(dialect: Dialect): u32 {
  return recordLength(RECORD.keyLength, EXCHANGE, dialect);
}

/** Writes the staged value as a record, empties the exchange cell, and returns the address after the record. */
export function encodeRecord(at: usize, dialect: Dialect): usize {
  const end = writeRecord(at, RECORD.key, RECORD.keyLength, EXCHANGE, RECORD.time, dialect);
  clear(EXCHANGE);
  return end;
}
