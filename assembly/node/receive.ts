// From a datagram to knowledge. Nothing here raises a fault: every outcome is a code and a counter.

import { Counter, Dialect, HeaderKind, Layout, Receipt } from '../abi';
import { HOSTED } from '../features';
import { messageAccepted, recordOffered } from '../host';
import { Cell, clear } from '../knowledge/cell';
import { Base, currentTime } from '../knowledge/store';
import { declareVariable } from '../knowledge/table';
import { applyUpdate, isStale } from '../knowledge/update';
import { isLocalName } from '../knowledge/variable';
import { free } from '../memory/arena';
import { tally } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { Header, readHeader } from '../wire/header';
import { addFragment, Reassembly } from '../wire/reassembly';
import { loadValue, Record, readRecord } from '../wire/record';
import { Admission, admit, isLate, refuse } from './admission';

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
  if (!loadValue(VALUE, RECORD, HEADER.dialect)) return;
  if (HOSTED && Receiver.isObserved) recordOffered(RECORD.key, RECORD.keyLength, changetype<usize>(VALUE));
  const variable = declareVariable(RECORD.key, RECORD.keyLength);
  if (variable) {
    // Agents of dialect 1.3 let the last arrival win, and count on their peers to do the same.
    if (HEADER.dialect === Dialect.V15 && isStale(variable, HEADER.clock, HEADER.quality)) {
      tally(Counter.RecordsStale);
    } else {
      applyUpdate(variable, VALUE, HEADER.clock, HEADER.quality);
      tally(Counter.RecordsApplied);
    }
  }
  clear(VALUE);
}

/** A damaged record ends the message. One that finds no room does not keep out those after it. */
function applyMessage(message: usize, length: u32): i32 {
  if (isLate(HEADER)) return refuse(Receipt.Late);
  tally(Counter.MessagesReceived);
  if (HOSTED && Receiver.isObserved) messageAccepted(changetype<usize>(HEADER));
  let at = message + HEADER.length;
  let offered: u32 = 0;
  let lackedRoom = false;
  for (; offered < HEADER.updates; ++offered) {
    at = readRecord(RECORD, at, message + length, HEADER.dialect);
    if (!at) {
      tally(Counter.RecordsDamaged);
      break;
    }
    applyRecord();
    if (takeFault()) lackedRoom = true;
  }
  return lackedRoom ? refuse(Receipt.NoRoom) : offered;
}

/** Reads a header into `HEADER`. A size field above the length passes, as in MADARA. */
function isWellFormed(message: usize, length: u32): bool {
  return readHeader(HEADER, message, length) && HEADER.size >= <u64>length;
}

/** Returns the number of records offered to the knowledge base, or a `Receipt`. */
export function receive(datagram: usize, length: u32, source: usize, sourceLength: u32): i32 {
  Base.time = 0;
  tally(Counter.DatagramsReceived);
  if (!isWellFormed(datagram, length)) return refuse(Receipt.Malformed);
  let result: i32 = admit(HEADER, source, sourceLength);
  if (result) return result;
  if (HEADER.kind !== HeaderKind.Fragment) return applyMessage(datagram, length);

  result = addFragment(HEADER, datagram, length, currentTime());
  const message = Reassembly.message;
  if (!message) return result;
  if (!isWellFormed(message, Reassembly.messageLength) || <i32>HEADER.kind === HeaderKind.Fragment) {
    tally(Counter.Malformed);
  } else {
    // A relay signs the fragments, so the message inside has a sender of its own to check.
    result = admit(HEADER, source, sourceLength);
    if (!result) result = applyMessage(message, Reassembly.messageLength);
  }
  free(message);
  return result;
}
