// Sending, receiving and repairing, and the histories that sends draw on.

import { Counter, Fault, Operation } from '../abi';
import { Flag } from '../knowledge/cell';
import { History, historyOf, setHistoryCapacity } from '../knowledge/history';
import { Base } from '../knowledge/store';
import { declareVariable } from '../knowledge/table';
import { Variable } from '../knowledge/variable';
import { tally } from '../memory/counters';
import { takeFault } from '../memory/failure';
import { rateOf } from '../node/bandwidth';
import { longestMessage } from '../node/dispatch';
import { applyFiltered, receive } from '../node/receive';
import { forward } from '../node/relay';
import { send } from '../node/send';
import { Header, readHeader } from '../wire/header';

export * from './converge';

const HEADER: Header = changetype<Header>(memory.data(offsetof<Header>(), 8));

/** Returns the number of records offered, or a `Receipt`. */
export function receiveDatagram(datagram: usize, length: u32, source: usize, sourceLength: u32): i32 {
  return receive(datagram, length, source, sourceLength);
}

export function hasModified(): i32 {
  return i32(Base.modified !== null);
}

/** Adds a variable to those that a send of only the selected ones takes. */
export function selectForSend(address: usize): void {
  const variable = changetype<Variable>(address);
  if (variable.flags & Flag.Queued) variable.flags |= Flag.Selected;
}

export function sendModified(clockIncrement: f64, onlySelected: i32): Fault {
  send(<u64>clockIncrement, onlySelected !== 0);
  return takeFault();
}

/** Applies a received message that was intercepted. Returns what `receiveDatagram` would have. */
export function resumeReceive(message: usize, length: u32): i32 {
  return applyFiltered(message, length);
}

/** Sends or relays a message that was intercepted. Returns 1 if it went. */
export function resumeSend(message: usize, length: u32, operation: Operation): i32 {
  const sent =
    readHeader(HEADER, message, length) &&
    forward(HEADER, message + HEADER.length, length - HEADER.length, Operation.None);
  if (sent) tally(operation === Operation.Send ? Counter.MessagesSent : Counter.MessagesRelayed);
  if (takeFault()) tally(Counter.NoRoom);
  return i32(sent);
}

export function messageLimit(dialect: i32, isReduced: i32): u32 {
  return longestMessage(dialect, isReduced !== 0);
}

/** Bytes a second, sent or received. */
export function bandwidth(isReceived: i32): f64 {
  return rateOf(isReceived);
}

export function keepHistory(name: usize, length: u32, capacity: u32): Fault {
  const variable = declareVariable(name, length);
  if (variable) setHistoryCapacity(variable, capacity);
  return takeFault();
}

/** How many values a variable's history has ever recorded, or -1 if it has none. */
export function historyTotal(variable: usize): f64 {
  const history = historyOf(changetype<Variable>(variable));
  return history ? <f64>history.total : -1;
}

/** The cell of the value `age` before the newest in a variable's history, or 0 past the oldest. */
export function historyCell(variable: usize, age: u32): usize {
  const history = changetype<History>(historyOf(changetype<Variable>(variable)));
  return age < history.count ? changetype<usize>(history.entry(age)) : 0;
}
