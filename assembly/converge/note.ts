// A note is a binary record with no name, first in its message. MADARA ignores such a record, and
// its relays pass it on. `docs/converge.md` has the layouts.

import { Converge, Dialect, HeaderKind, Operation, Type } from '../abi';
import { Base, currentTime } from '../knowledge/store';
import { dispatch, longestMessage } from '../node/dispatch';
import { intercept } from '../node/host-filters';
import { DOMAIN, Link, ORIGINATOR } from '../node/identity';
import { isDiscarded, isOverBandwidth } from '../node/shaping';
import { DATA_MESSAGE, FULL_LENGTH, Header, writeHeader } from '../wire/header';
import { Record, readRecord } from '../wire/record';
import { spend, tallyBytes } from './pace';

/** The letters `kc` and the format's number. */
const MARK: u32 = 0x01636b;
/** From a message's start to its note: the header, then a record's empty key, type, count and time. */
export const NOTE_OFFSET: u32 = FULL_LENGTH + 21;

export const enum Kind {
  /** The sender's whole digest. */
  Beacon = 1,
  /** The root of its tree, for one peer to compare. */
  Probe,
  /** Ranges that differ, over what both keep. */
  Reply,
  /** Asks a peer to stop probing for a while. */
  Rest,
  /** The rank of the records that follow. */
  Values,
  /** The rank of the names that follow inside the note, which were cleared. */
  Cleared,
}

/** Starts a `Beacon`, which ends before `to`, a `Probe`, a `Reply` and a `Rest`. */
@unmanaged
export class Control {
  mark: u32;
  /** The sender's `.id`, or -1. */
  number: i32;
  digest: u64;
  to: u32;
  /** The time of a probe, which its reply echoes. For a rest, its length in milliseconds. */
  time: u32;
}

/** Starts a note of `Values` or `Cleared`. */
@unmanaged
export class Repair {
  mark: u32;
  writer: u32;
  clock: u64;
  /** Microseconds since the write. */
  age: u64;
  /** Keeps relays from taking two messages for one. */
  serial: u16;
  isDefault: u16;
}

export const BEACON_BYTES: u32 = 16;

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
const RECORD: Record = changetype<Record>(memory.data(offsetof<Record>(), 8));

export class Notes {
  /** Where messages are built. It is taken at the start, so an agent whose memory is full still speaks. */
  static message: usize = 0;
  /** The note that `readNote` found. */
  static start: usize = 0;
  static end: usize = 0;
}

/** The longest message that holds more than one thing. */
export function room(): u32 {
  return min<u32>(Converge.MessageBytes, longestMessage(Dialect.V15, false));
}

/** The kind of a message's note, or 0. */
export function readNote(header: Header, message: usize, length: u32): i32 {
  if (!header.updates || !header.originator) return 0;
  if (!readRecord(RECORD, message + header.length, message + length, header.dialect)) return 0;
  const mark = load<u32>(RECORD.value);
  if (RECORD.keyLength || RECORD.valueLength < BEACON_BYTES || (mark & 0xffffff) !== MARK) return 0;
  Notes.start = RECORD.value;
  Notes.end = RECORD.value + RECORD.valueLength;
  return mark >> 24;
}

/**
 * Completes and sends a message whose note ends at `noteEnd`, and is followed by `records` more up
 * to `end`. One that does not go is as good as lost, which repair allows for.
 */
export function sendNote(
  kind: Kind,
  message: usize,
  noteEnd: usize,
  end: usize,
  records: u32 = 0,
  clock: u64 = Base.clock,
  quality: u32 = 0,
): void {
  const length = <u32>(end - message);
  const record = message + FULL_LENGTH;
  memory.fill(record, 0, NOTE_OFFSET - FULL_LENGTH);
  store<u32>(record, 1);
  store<u32>(record, Type.Binary, 5);
  store<u32>(record, <u32>(noteEnd - message) - NOTE_OFFSET, 9);
  store<u32>(message + NOTE_OFFSET, MARK | (kind << 24));

  HEADER.size = length;
  HEADER.kind = HeaderKind.Full;
  HEADER.domain = DOMAIN;
  HEADER.originator = ORIGINATOR;
  HEADER.type = DATA_MESSAGE;
  HEADER.updates = records + 1;
  HEADER.quality = quality;
  HEADER.ttl = Link.ttl;
  HEADER.clock = clock;
  HEADER.timestamp = currentTime();
  writeHeader(HEADER, message);
  spend(length);
  if (isOverBandwidth() || isDiscarded()) return;
  if ((records && intercept(Operation.Send, message, length)) || dispatch(HEADER, message, length))
    tallyBytes(length);
}
