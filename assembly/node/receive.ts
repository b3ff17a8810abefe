// From a datagram to knowledge. Nothing here raises a fault: every outcome is a code and a counter.

import { Counter, Dialect, HeaderKind, Layout, Operation, Receipt } from '../abi';
import { HOSTED } from '../features';
import { messageAccepted, messageUnreadable, recordOffered, takeFiltered, undoBufferFilters } from '../host';
import { Cell, clear } from '../knowledge/cell';
import { Base, currentTime } from '../knowledge/store';
import { declareVariable } from '../knowledge/table';
import { applyUpdate, isStale } from '../knowledge/update';
import { isLocalName, Sharing } from '../knowledge/variable';
import { free, tryAllocate } from '../memory/arena';
import { tally } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { Header, readHeader } from '../wire/header';
import { addFragment, Reassembly } from '../wire/reassembly';
import { loadValue, Record, readRecord } from '../wire/record';
import { Sealed } from '../wire/sealed';
import { Admission, admit, isLate, refuse } from './admission';
import { Direction, meter } from './bandwidth';
import { Seal } from './dispatch';
import { hasBufferFilters, intercept } from './host-filters';
import { Link } from './identity';
import { Relay, relay } from './relay';
import { RepairHooks } from './repair-hooks';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));
const RECORD: Record = changetype<Record>(memory.data(offsetof<Record>(), 8));
const VALUE: Cell = changetype<Cell>(memory.data(Layout.CellSize, 8));

export class Receiver {
  /** Whether the host wants to see each accepted message and its records. */
  static isObserved: bool = false;
}

function applyRecord(): void {
  if (!RECORD.keyLength) return;
  if (isLocalName(RECORD.key) && !Admission.acceptsLocals) {
    tally(Counter.RecordsLocal);
    return;
  }
  const isShared = Sharing.isOn && !isLocalName(RECORD.key);
  if (isShared && !RepairHooks.isKept(RECORD.key, RECORD.keyLength)) {
    tally(Counter.RecordsUnkept);
    return;
  }
  if (!loadValue(VALUE, RECORD, HEADER.dialect)) return;
  if (HOSTED && Receiver.isObserved) recordOffered(RECORD.key, RECORD.keyLength, changetype<usize>(VALUE));
  const variable = declareVariable(RECORD.key, RECORD.keyLength);
  if (variable) {
    if (isShared) {
      RepairHooks.offerRecord(variable, VALUE);
    } else if (HEADER.dialect === Dialect.V15 && isStale(variable, HEADER.clock, HEADER.quality)) {
      // Agents of dialect 1.3 let the last arrival win, and count on their peers to do the same.
      tally(Counter.RecordsStale);
    } else {
      applyUpdate(variable, VALUE, HEADER.clock, HEADER.quality);
      tally(Counter.RecordsApplied);
    }
  }
  clear(VALUE);
}

/** A damaged record ends the message. One that finds no room does not keep out those after it. */
function applyRecords(message: usize, length: u32): i32 {
  if (HOSTED && Receiver.isObserved) messageAccepted(changetype<usize>(HEADER));
  let at = message + HEADER.length;
  let offered: u32 = 0;
  let lackedRoom = false;
  if (Sharing.isOn) {
    RepairHooks.beginRecords(HEADER, message, length);
    if (takeFault()) lackedRoom = true;
  }
  for (; offered < HEADER.updates; ++offered) {
    const next = readRecord(RECORD, at, message + length, HEADER.dialect);
    if (!next) {
      tally(Counter.RecordsDamaged);
      break;
    }
    at = next;
    applyRecord();
    if (takeFault()) lackedRoom = true;
  }
  if (Relay.highestTtl && (!Sharing.isOn || RepairHooks.isWorthRelaying()))
    relay(HEADER, RECORD, message + HEADER.length, at, offered);
  return lackedRoom ? refuse(Receipt.NoRoom) : offered;
}

/** For a message that the host took to filter. It has passed every check. */
export function applyFiltered(message: usize, length: u32): i32 {
  Base.time = 0;
  return readHeader(HEADER, message, length) ? applyRecords(message, length) : Receipt.Malformed;
}

function applyMessage(message: usize, length: u32): i32 {
  if (isLate(HEADER)) return refuse(Receipt.Late);
  if (Sharing.isOn && RepairHooks.hearMessage(HEADER, message, length)) return Receipt.Nothing;
  tally(Counter.MessagesReceived);
  return intercept(Operation.Receive, message, length) ? Receipt.Nothing : applyRecords(message, length);
}

/** Reads a header into `HEADER`. A size field above the length passes, as in MADARA. */
function isWellFormed(message: usize, length: u32): bool {
  return readHeader(HEADER, message, length) && HEADER.size >= <u64>length;
}

function isWholeMessage(message: usize, length: u32): bool {
  return isWellFormed(message, length) && HEADER.kind !== HeaderKind.Fragment;
}

function refuseUnreadable(bytes: usize, length: u32): void {
  tally(hasBufferFilters() ? Counter.Undecodable : Counter.Malformed);
  if (HOSTED) messageUnreadable(bytes, length);
}

/** Undoes the buffer filters on a whole message, and takes it in. Returns `failure` if they cannot be undone. */
function unfilter(bytes: usize, length: u32, source: usize, sourceLength: u32, failure: Receipt): i32 {
  const plainLength = undoBufferFilters(bytes, length);
  const message = tryAllocate(plainLength + 1);
  if (!message) return refuse(Receipt.NoRoom);
  takeFiltered(message);
  let result: i32 = failure;
  if (isWholeMessage(message, plainLength)) {
    result = admit(HEADER, source, sourceLength);
    if (!result) result = applyMessage(message, plainLength);
  } else {
    refuseUnreadable(bytes, length);
  }
  free(message);
  return result;
}

/**
 * Every datagram enters here, as every one leaves at `transmitted`. Returns the number of records
 * offered to the knowledge base, or a `Receipt`.
 */
export function receive(datagram: usize, length: u32, source: usize, sourceLength: u32): i32 {
  Base.time = 0;
  tally(Counter.DatagramsReceived);
  const open = Seal.open;
  if (open) {
    length = open(datagram, length);
    if (<i32>length <= 0) return length;
    datagram += Sealed.Payload;
  }
  if (Link.isDeaf) {
    tally(Counter.ReceivingOff);
    return Receipt.Nothing;
  }
  meter(Direction.Received, length);

  const isReadable = isWellFormed(datagram, length);
  // Messages are filtered and then split, so only fragments have their header in clear.
  if (hasBufferFilters() && !(isReadable && HEADER.kind === HeaderKind.Fragment)) {
    return unfilter(datagram, length, source, sourceLength, Receipt.Malformed);
  }
  if (!isReadable) {
    refuseUnreadable(datagram, length);
    return Receipt.Malformed;
  }
  let result: i32 = admit(HEADER, source, sourceLength);
  if (result) return result;
  if (HEADER.kind !== HeaderKind.Fragment) return applyMessage(datagram, length);

  result = addFragment(HEADER, datagram, length, currentTime());
  const message = Reassembly.message;
  if (!message) return result;
  length = Reassembly.messageLength;
  if (hasBufferFilters()) {
    result = unfilter(message, length, source, sourceLength, Receipt.Nothing);
  } else if (isWholeMessage(message, length)) {
    // A relay signs the fragments, so the message inside has a sender of its own to check.
    result = admit(HEADER, source, sourceLength);
    if (!result) result = applyMessage(message, length);
  } else {
    refuseUnreadable(message, length);
  }
  free(message);
  return result;
}
