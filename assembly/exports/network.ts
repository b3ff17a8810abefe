// Sending and receiving.

import { Fault } from '../abi';
import { Flag } from '../knowledge/cell';
import { Base } from '../knowledge/store';
import { Variable } from '../knowledge/variable';
import { takeFault } from '../memory/failure';
import { receive } from '../node/receive';
import { send } from '../node/send';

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
